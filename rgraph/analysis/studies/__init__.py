"""Studies: one quantity of a model at many settings of its inputs, on a diagram built once."""
