"""Analyses: plain functions from a model to a frozen result."""
