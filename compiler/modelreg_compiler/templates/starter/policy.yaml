# yaml-language-server: $schema=.schema.json
policy:
  gate: {scope: used} # Only changes to models in use can fail the gate.
