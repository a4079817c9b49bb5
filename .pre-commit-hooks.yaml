- id: rgraph-fmt
  name: rgraph fmt
  description: Put .rg files in the canonical layout.
  language: python
  entry: rgraph fmt
  files: \.rg$

- id: rgraph-check
  name: rgraph check
  description: Validate each model that a commit touches, and evaluate its requirements.
  language: python
  entry: python -P -m rgraph.cli.hook
  # Any file may be imported, and a deleted one is never passed to a hook.
  always_run: true
  # One run, so that a model is checked once however many of its files have changed.
  require_serial: true
