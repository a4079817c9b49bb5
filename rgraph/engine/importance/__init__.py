"""Importance of events and of common-cause groups."""
