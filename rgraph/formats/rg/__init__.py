"""The `.rg` language."""
