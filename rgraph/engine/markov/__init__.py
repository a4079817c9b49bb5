"""Markov chains over time: hand-written ones, and those that are generated."""
