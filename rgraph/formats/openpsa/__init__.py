"""The Open-PSA Model Exchange Format.

`document` parses the XML. `definitions` finds what the containers define, and `names` gives each
definition its name in the model. Only then can the contents be translated, since any file may
refer to any other. `reader` runs these steps, and `writing` goes the other way.

- Logic: `formulas`.
- Numbers: `values` reads them, `reduction` takes out what the model has no word for, `laws` and
  `deviates` find failure data and distributions in them, and `dimensions` gives them units.
- Event trees: `tree_syntax` reads them, `tree_walk` follows their paths, `barriers` and `flavours`
  make the events and gates that these need, and `event_trees` puts them together.
"""
