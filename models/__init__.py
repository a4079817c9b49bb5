"""The worked models, installed as `rgraph.examples`."""
