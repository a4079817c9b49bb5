"""The public functions that join several analyses, or an analysis and a picture."""
