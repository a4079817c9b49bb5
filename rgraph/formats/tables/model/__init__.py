"""The tables that a model reads: its events, and the matrices of its influence diagrams."""
