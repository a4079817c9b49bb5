"""Statistics of field records: arrays in, frozen results out."""
