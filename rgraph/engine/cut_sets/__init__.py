"""Minimal cut sets with numbers: their values, their ranking and their sum."""
