# Written by `modelreg import litellm`. Edits here are lost; use `overrides` in another file.

models:
  openai/gpt-5.4-mini:
    aliases: [gpt-mini-latest]
    capabilities:
      - chat
      - streaming
      - tools
      - parallel_tool_calls
      - structured_output
      - reasoning
      - prompt_caching
      - web_search
      - image_input
      - file_input
    limits: {context: 272000, output: 128000}
    default_effort: none
    endpoints: [chat_completions, responses]
    refuses: ["reasoning_effort=minimal", stop]
    refuses_while_reasoning: [frequency_penalty, logit_bias, presence_penalty, temperature, top_p]
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.75, output_mtok: 4.5, cache_read_mtok: 0.075, per_web_search: 0.01}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.375, output_mtok: 2.25, cache_read_mtok: 0.0375}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.375, output_mtok: 2.25, cache_read_mtok: 0.0375}
          - when: {service_tier: priority}
            rates: {input_mtok: 1.5, output_mtok: 9, cache_read_mtok: 0.15}
          - when: {region: eu}
            multiplier: 1.1
          - when: {region: fedramp}
            multiplier: 1.1
          - when: {region: us}
            multiplier: 1.1

  openai/text-embedding-3-small:
    capabilities: [embeddings]
    limits: {context: 8191}
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.02, output_mtok: 0}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.01, output_mtok: 0}
