# yaml-language-server: $schema=.schema.json
# The figures are from LiteLLM's catalog on the `verified` date. `modelreg import` brings in more, and newer.
models:
  anthropic/claude-sonnet-5-5:
    default_for: [chat]
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input]
    limits: {context: 1000000, output: 128000}
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2, output_mtok: 10, cache_read_mtok: 0.1, cache_write_mtok: 2.5, cache_write_1h_mtok: 4}

  openai/gpt-5.4-mini:
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input]
    limits: {context: 400000, input: 272000, output: 128000}
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.75, output_mtok: 4.5, cache_read_mtok: 0.075}

  openai/text-embedding-3-small:
    capabilities: [embeddings]
    limits: {context: 8191}
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.02}
