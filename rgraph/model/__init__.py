"""The validated model and its graph. It knows no file format and no algorithm."""
