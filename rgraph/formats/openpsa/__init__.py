"""The Open-PSA Model Exchange Format.

`document` parses the XML. `definitions` finds what the containers define, and `names` gives each
definition its name in the model. Only then can `formulas` and `values` translate the contents,
since any file may refer to any other. `reader` runs these steps.
"""
