# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  vertex/claude-opus-5-5:
    extends: anthropic/claude-opus-5-5
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input, file_input]
    endpoints: [messages]
    prices:
      - source: https://cloud.google.com/gemini-enterprise-agent-platform/generative-ai/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 4
          output_mtok: 20
          cache_read_mtok: 0.2
          cache_write_1h_mtok: 8
          cache_write_mtok: 5
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 2.5
              output_mtok: 12.5
              cache_read_mtok: 0.1
              cache_write_1h_mtok: 5
              cache_write_mtok: 2.5
          - when: {region: regional}
            multiplier: 1.1

  vertex/claude-sonnet-5-5:
    extends: anthropic/claude-sonnet-5-5
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input, file_input]
    endpoints: [messages]
    prices:
      - source: https://cloud.google.com/gemini-enterprise-agent-platform/generative-ai/pricing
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
          - when: {region: regional}
            multiplier: 1.1

  vertex/gemini-3.8-flash:
    extends: google/gemini-3.8-flash
    endpoints: [generate_content]
    prices:
      - source: https://cloud.google.com/gemini-enterprise-agent-platform/generative-ai/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.75, output_mtok: 3.75, cache_read_mtok: 0.075, per_web_search: 0.014}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.375, output_mtok: 1.875, cache_read_mtok: 0.0375}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.375, output_mtok: 1.875, cache_read_mtok: 0.0375}
          - when: {service_tier: priority}
            rates: {input_mtok: 1.35, output_mtok: 6.75, cache_read_mtok: 0.135}
          - when: {region: regional}
            multiplier: 1.1

  vertex/gemini-3.5-flash-lite:
    extends: google/gemini-3.5-flash-lite
    endpoints: [generate_content]
    prices:
      - source: https://cloud.google.com/gemini-enterprise-agent-platform/generative-ai/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.3, output_mtok: 2.5, cache_read_mtok: 0.03, per_web_search: 0.014}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.15, output_mtok: 1.25, cache_read_mtok: 0.015}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.15, output_mtok: 1.25, cache_read_mtok: 0.015}
          - when: {service_tier: priority}
            rates: {input_mtok: 0.54, output_mtok: 4.5, cache_read_mtok: 0.054}
          - when: {region: regional}
            multiplier: 1.1
