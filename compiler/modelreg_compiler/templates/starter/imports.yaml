# yaml-language-server: $schema=.schema.json
# `modelreg add MODEL` extends this list, and `modelreg update` refreshes its models in imported/.
imports:
  litellm:
    models:
      - anthropic/claude-sonnet-5-5
      - openai/gpt-5.4-mini
      - openai/text-embedding-3-small
