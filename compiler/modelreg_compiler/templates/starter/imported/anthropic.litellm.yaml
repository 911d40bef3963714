# Written by `modelreg import litellm`. Edits here are lost; use `overrides` in another file.

models:
  anthropic/claude-sonnet-5-5:
    aliases: [claude-sonnet-latest]
    capabilities:
      - chat
      - streaming
      - tools
      - structured_output
      - reasoning
      - prompt_caching
      - web_search
      - image_input
      - file_input
    limits: {context: 1000000, output: 128000}
    reasoning: {mode: adaptive}
    refuses: [forced_tool, "reasoning_effort=none", reasoning_tokens, temperature, top_k, top_p]
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 2
          output_mtok: 10
          cache_read_mtok: 0.1
          cache_write_1h_mtok: 4
          cache_write_mtok: 2.5
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 1
              output_mtok: 5
              cache_read_mtok: 0.05
              cache_write_1h_mtok: 2
              cache_write_mtok: 1.25
          - when: {region: us}
            multiplier: 1.1
