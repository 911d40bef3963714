# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  anthropic/claude-opus-5-5:
    title: Claude Opus 5.5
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
    betas:
      fast-mode-2026-02-01: {header: anthropic-beta}
    reasoning: {mode: adaptive}
    refuses: [forced_tool, reasoning_effort=none, reasoning_tokens, temperature, top_k, top_p]
    tier: flagship
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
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
            rates: {input_mtok: 2, output_mtok: 10, cache_read_mtok: 0.1, cache_write_1h_mtok: 4, cache_write_mtok: 2.5}
          - when: {service_tier: fast}
            multiplier: 2
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-sonnet-5-5:
    title: Claude Sonnet 5.5
    default_for: [chat]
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
    refuses: [forced_tool, reasoning_effort=none, reasoning_tokens, temperature, top_k, top_p]
    tier: balanced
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

  anthropic/claude-haiku-5-5:
    title: Claude Haiku 5.5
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
    refuses: [reasoning_tokens, temperature, top_k, top_p]
    tier: fast
    prices:
      - source: https://platform.claude.com/docs/en/models/haiku-5-5/overview
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 0.1
          output_mtok: 0.5
          cache_read_mtok: 0.01
          cache_write_1h_mtok: 0.2
          cache_write_mtok: 0.125
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 0.05
              output_mtok: 0.25
              cache_read_mtok: 0.005
              cache_write_1h_mtok: 0.1
              cache_write_mtok: 0.0625
          - when: {input_tokens_over: 100000}
            rates:
              input_mtok: 0.5
              output_mtok: 2.5
              cache_read_mtok: 0.05
              cache_write_1h_mtok: 1
              cache_write_mtok: 0.625
          - when: {service_tier: batch, input_tokens_over: 100000}
            rates:
              input_mtok: 0.25
              output_mtok: 1.25
              cache_read_mtok: 0.025
              cache_write_1h_mtok: 0.5
              cache_write_mtok: 0.3125
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-fable-5-2:
    title: Claude Fable 5.2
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
    betas:
      fast-mode-2026-02-01: {header: anthropic-beta}
    reasoning: {mode: adaptive}
    refuses: [forced_tool, reasoning_effort=none, reasoning_tokens, temperature, top_k, top_p]
    tier: flagship
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 8
          output_mtok: 40
          cache_read_mtok: 0.2
          cache_write_1h_mtok: 16
          cache_write_mtok: 10
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 4, output_mtok: 20, cache_read_mtok: 0.1, cache_write_1h_mtok: 8, cache_write_mtok: 5}
          - when: {service_tier: fast}
            multiplier: 2
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-opus-5:
    title: Claude Opus 5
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
    betas:
      fast-mode-2026-02-01: {header: anthropic-beta}
    reasoning: {mode: adaptive}
    refuses: [reasoning_tokens, temperature, top_k, top_p]
    tier: flagship
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 5
          output_mtok: 25
          cache_read_mtok: 0.5
          cache_write_1h_mtok: 10
          cache_write_mtok: 6.25
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 2.5
              output_mtok: 12.5
              cache_read_mtok: 0.25
              cache_write_1h_mtok: 5
              cache_write_mtok: 3.125
          - when: {service_tier: fast}
            multiplier: 2
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-sonnet-5:
    title: Claude Sonnet 5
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
    refuses: [reasoning_tokens, temperature, top_k, top_p]
    tier: balanced
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 2
          output_mtok: 10
          cache_read_mtok: 0.2
          cache_write_1h_mtok: 4
          cache_write_mtok: 2.5
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 1, output_mtok: 5, cache_read_mtok: 0.1, cache_write_1h_mtok: 2, cache_write_mtok: 1.25}
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-opus-4-8:
    title: Claude Opus 4.8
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
    betas:
      fast-mode-2026-02-01: {header: anthropic-beta}
    reasoning: {mode: adaptive}
    refuses: [reasoning_tokens, temperature, top_k, top_p]
    tier: flagship
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 5
          output_mtok: 25
          cache_read_mtok: 0.5
          cache_write_1h_mtok: 10
          cache_write_mtok: 6.25
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 2.5
              output_mtok: 12.5
              cache_read_mtok: 0.25
              cache_write_1h_mtok: 5
              cache_write_mtok: 3.125
          - when: {service_tier: fast}
            multiplier: 2
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-opus-4-6:
    title: Claude Opus 4.6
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
    betas:
      output-300k-2026-03-24: {header: anthropic-beta, limits: {output: 300000}} # in batches only
    reasoning: {mode: adaptive}
    default_effort: none
    refuses: [reasoning_effort=xhigh]
    refuses_while_reasoning: [temperature, top_k]
    tier: flagship
    prices:
      - source: https://www.anthropic.com/pricing#api
        verified: 2026-12-20
        via: genai-prices
        rates:
          input_mtok: 5
          output_mtok: 25
          cache_read_mtok: 0.5
          cache_write_1h_mtok: 10
          cache_write_mtok: 6.25
          per_web_search: 0.01
        variants:
          - when: {input_tokens_over: 200000}
            rates:
              input_mtok: 10
              output_mtok: 37.5
              cache_read_mtok: 1
              cache_write_1h_mtok: 20
              cache_write_mtok: 12.5
          - when: {region: us}
            multiplier: 1.1
      - from: 2026-03-13
        source: https://www.anthropic.com/pricing#api
        verified: 2026-12-20
        via: genai-prices
        rates:
          input_mtok: 5
          output_mtok: 25
          cache_read_mtok: 0.5
          cache_write_1h_mtok: 10
          cache_write_mtok: 6.25
          per_web_search: 0.01
        variants:
          - when: {region: us}
            multiplier: 1.1
      - from: 2026-10-14
        source: https://www.anthropic.com/pricing#api
        verified: 2026-12-20
        via: genai-prices
        rates:
          input_mtok: 5
          output_mtok: 25
          cache_read_mtok: 0.5
          cache_write_1h_mtok: 10
          cache_write_mtok: 6.25
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 2.5
              output_mtok: 12.5
              cache_read_mtok: 0.25
              cache_write_1h_mtok: 5
              cache_write_mtok: 3.125
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-sonnet-4-6:
    title: Claude Sonnet 4.6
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
    betas:
      output-300k-2026-03-24: {header: anthropic-beta, limits: {output: 300000}} # in batches only
    reasoning: {mode: adaptive}
    default_effort: none
    refuses: [reasoning_effort=xhigh]
    refuses_while_reasoning: [temperature, top_k]
    tier: balanced
    prices:
      - source: https://www.anthropic.com/pricing#api
        verified: 2026-12-20
        via: genai-prices
        rates:
          input_mtok: 3
          output_mtok: 15
          cache_read_mtok: 0.3
          cache_write_1h_mtok: 6
          cache_write_mtok: 3.75
          per_web_search: 0.01
        variants:
          - when: {input_tokens_over: 200000}
            rates:
              input_mtok: 6
              output_mtok: 22.5
              cache_read_mtok: 0.6
              cache_write_1h_mtok: 12
              cache_write_mtok: 7.5
          - when: {region: us}
            multiplier: 1.1
      - from: 2026-03-13
        source: https://www.anthropic.com/pricing#api
        verified: 2026-12-20
        via: genai-prices
        rates:
          input_mtok: 3
          output_mtok: 15
          cache_read_mtok: 0.3
          cache_write_1h_mtok: 6
          cache_write_mtok: 3.75
          per_web_search: 0.01
        variants:
          - when: {region: us}
            multiplier: 1.1
      - from: 2026-10-14
        source: https://www.anthropic.com/pricing#api
        verified: 2026-12-20
        via: genai-prices
        rates:
          input_mtok: 3
          output_mtok: 15
          cache_read_mtok: 0.3
          cache_write_1h_mtok: 6
          cache_write_mtok: 3.75
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 1.5
              output_mtok: 7.5
              cache_read_mtok: 0.15
              cache_write_1h_mtok: 3
              cache_write_mtok: 1.875
          - when: {region: us}
            multiplier: 1.1

  anthropic/claude-haiku-4-5:
    title: Claude Haiku 4.5
    upstream: claude-haiku-4-5-20251001
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input, file_input]
    limits: {context: 200000, output: 64000}
    reasoning: {mode: budget}
    default_effort: none
    refuses_while_reasoning: [forced_tool, temperature, top_k]
    tier: fast
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 1, output_mtok: 5, cache_read_mtok: 0.1, cache_write_1h_mtok: 2, cache_write_mtok: 1.25}
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 0.5
              output_mtok: 2.5
              cache_read_mtok: 0.05
              cache_write_1h_mtok: 1
              cache_write_mtok: 0.625

  anthropic/claude-sonnet-4-5:
    title: Claude Sonnet 4.5
    upstream: claude-sonnet-4-5-20250929
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input, file_input]
    limits: {context: 200000, output: 64000}
    reasoning: {mode: budget}
    default_effort: none
    refuses_while_reasoning: [forced_tool, temperature, top_k]
    tier: balanced
    retires: 2026-11-30
    successor: anthropic/claude-sonnet-5-5
    prices:
      - source: https://platform.claude.com/docs/en/about-claude/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 3
          output_mtok: 15
          cache_read_mtok: 0.3
          cache_write_1h_mtok: 6
          cache_write_mtok: 3.75
          per_web_search: 0.01
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 1.5
              output_mtok: 7.5
              cache_read_mtok: 0.15
              cache_write_1h_mtok: 3
              cache_write_mtok: 1.875
