# The hooks judge the whole tree, so they also run when a commit only deletes files.
- id: modelreg-check
  name: modelreg check
  description: Report everything that is wrong with the model registry.
  entry: modelreg check
  language: python
  pass_filenames: false
  always_run: true

- id: modelreg-fmt
  name: modelreg fmt
  description: Tidy the model registry's YAML.
  entry: modelreg fmt
  language: python
  pass_filenames: false
  always_run: true
