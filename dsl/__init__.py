"""The definition of the language, installed as `rgraph.dsl`."""
