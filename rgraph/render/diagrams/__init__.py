"""Diagrams of models: laid out by Graphviz, drawn with the symbols of the field."""
