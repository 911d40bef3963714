# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  bedrock/claude-opus-5-5:
    extends: anthropic/claude-opus-5-5
    upstream: anthropic.claude-opus-5-5
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input, file_input]
    endpoints: [messages]
    prices:
      - source: https://pricing.us-east-1.amazonaws.com/offers/v1.0/aws/AmazonBedrockFoundationModels/current/index.json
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
          - when: {region: [apac, au, eu, jp, us]}
            multiplier: 1.1
          - when: {region: [us-gov, us-gov-east-1, us-gov-west-1]}
            multiplier: 1.2

  bedrock/claude-sonnet-5-5:
    extends: anthropic/claude-sonnet-5-5
    upstream: anthropic.claude-sonnet-5-5
    capabilities: [chat, streaming, tools, structured_output, reasoning, prompt_caching, image_input, file_input]
    endpoints: [messages]
    prices:
      - source: https://pricing.us-east-1.amazonaws.com/offers/v1.0/aws/AmazonBedrockFoundationModels/current/index.json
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
          - when: {region: [apac, au, ca, eu, jp, us]}
            multiplier: 1.1
          - when: {region: [us-gov, us-gov-east-1, us-gov-west-1]}
            multiplier: 1.2

  bedrock/claude-haiku-4-5:
    extends: anthropic/claude-haiku-4-5
    upstream: anthropic.claude-haiku-4-5-20251001-v1:0
    endpoints: [messages]
    prices:
      - source: https://pricing.us-east-1.amazonaws.com/offers/v1.0/aws/AmazonBedrockFoundationModels/current/index.json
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
          - when: {region: [apac, au, eu, jp, us]}
            multiplier: 1.1
          - when: {region: [us-gov-east-1, us-gov-west-1]}
            multiplier: 1.2

  bedrock/claude-sonnet-4-5:
    extends: anthropic/claude-sonnet-4-5
    upstream: anthropic.claude-sonnet-4-5-20250929-v1:0
    betas:
      context-1m-2025-08-07: {header: anthropic-beta, limits: {context: 1000000}}
    endpoints: [messages]
    retires: 2027-04-08
    successor: bedrock/claude-sonnet-5-5
    prices:
      - source: https://pricing.us-east-1.amazonaws.com/offers/v1.0/aws/AmazonBedrockFoundationModels/current/index.json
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
          - when: {input_tokens_over: 200000}
            rates:
              input_mtok: 6
              output_mtok: 22.5
              cache_read_mtok: 0.6
              cache_write_1h_mtok: 12
              cache_write_mtok: 7.5
          - when: {service_tier: batch, input_tokens_over: 200000}
            rates:
              input_mtok: 3
              output_mtok: 11.25
              cache_read_mtok: 0.3
              cache_write_1h_mtok: 6
              cache_write_mtok: 3.75
          - when: {region: [au, eu, jp, us]}
            multiplier: 1.1
          - when: {region: [us-gov, us-gov-east-1, us-gov-west-1]}
            multiplier: 1.2

  bedrock/titan-embed-text-v2:
    upstream: amazon.titan-embed-text-v2:0
    capabilities: [embeddings]
    limits: {context: 8192}
    prices:
      - source: the litellm catalog
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.02, output_mtok: 0}
        variants:
          - when: {region: us-gov-east-1}
            multiplier: 1.5
          - when: {region: us-gov-west-1}
            multiplier: 5.5

  bedrock/llama4-maverick-17b-instruct:
    upstream: meta.llama4-maverick-17b-instruct-v1:0
    capabilities: [chat, streaming, tools]
    limits: {context: 1000000, output: 8192}
    retires: 2027-03-30
    prices:
      - source: https://docs.aws.amazon.com/bedrock/latest/userguide/model-card-meta-llama-4-maverick-17b-instruct.md
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.24, output_mtok: 0.97}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.12, output_mtok: 0.485}
