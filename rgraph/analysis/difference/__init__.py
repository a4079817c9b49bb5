"""What a change to a model does to its risk."""
