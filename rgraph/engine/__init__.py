"""From a model to numbers: failure laws, common cause, logic, time, RIFs and cut-set values."""
