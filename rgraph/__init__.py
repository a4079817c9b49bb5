"""Reliability analysis as code."""

from rgraph.formats.loading import load, loads

__all__ = ["load", "loads"]
