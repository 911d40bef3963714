# The models. Comments such as this one must survive edits.
models:
  anthropic/claude-large:
    upstream: claude-large-20260105
    tier: large
    released: 2026-01-05
    default_for: [chat]
    capabilities: [chat, streaming, tools, reasoning, image_input, structured_output]
    limits: {context: 200000, output: 32000, images: 2} # from the model card
    betas:
      long-context: {header: anthropic-beta, limits: {context: 900000}}
      long-output: {header: anthropic-beta, limits: {output: 96000}}
    prices:
      - source: test
        verified: 2026-06-01
        rates: {input_mtok: 4, output_mtok: 20, cache_read_mtok: 0.4, cache_write_mtok: 5, cache_write_1h_mtok: 8}
        variants:
          - when: {input_tokens_over: 100000}
            rates: {input_mtok: 8, output_mtok: 30}
          - when: {service_tier: batch}
            multiplier: 0.5

  anthropic/claude-small:
    aliases: [claude-quick]
    capabilities: [chat, streaming, tools]
    limits: {context: 100000, output: 8000}
    prices: [{source: test, verified: 2026-06-01, rates: {input_mtok: 1, output_mtok: 5}}]

  anthropic/claude-old-20240229:
    retires: 2025-01-01
    successor: anthropic/claude-small
    capabilities: [chat]
    limits: {context: 50000, output: 4000}
    prices: [{source: test, verified: 2024-06-01, rates: {input_mtok: 15, output_mtok: 75}}]

  bedrock/claude-large:
    extends: anthropic/claude-large
    upstream: anthropic.claude-large-20260105-v1:0
    prices:
      - source: test
        verified: 2026-06-01
        rates: {input_mtok: 5, output_mtok: 20}
        variants:
          - {when: {region: regional}, multiplier: 1.1}
          - {when: {region: us-gov}, multiplier: 1.5}

  vertex/claude-large:
    extends: anthropic/claude-large
    upstream: claude-large@20260105
    limits: {output: 16000}

  openai/gpt-main:
    upstream: gpt-main-2026-02-03
    capabilities: [chat, streaming, tools, reasoning, structured_output, image_input]
    limits: {context: 128000, output: 16000}
    reasoning: {mode: effort, effort_levels: [low, high]}
    prices:
      - {source: test, verified: 2026-02-03, rates: {input_mtok: 6, output_mtok: 24}}
      - from: 2026-05-01
        source: test
        verified: 2026-06-01
        rates: {input_mtok: 2, output_mtok: 8, cache_read_mtok: 0.5, per_web_search: 0.01}

  openai/gpt-mini:
    extends: openai/gpt-main
    prices: [{source: test, verified: 2026-06-01, rates: {input_mtok: 0.2, output_mtok: 0.8}}]

  azure/gpt-main:
    extends: openai/gpt-main
    upstream: my-deployment
    prices: [{source: test, verified: 2026-06-01, rates: {input_mtok: 3, output_mtok: 9}}]

  google/gemini-fast:
    capabilities:
      - chat
      - streaming
      - tools # since March
      - audio_input
      - image_input
      - image_generation
      - text_to_speech
      - transcription
      - embeddings
    limits: {context: 1000000, output: 64000}
    priority: -1
    prices:
      - source: test
        verified: 2026-06-01
        rates: {input_mtok: 0.5, output_mtok: 2, input_audio_mtok: 1, cache_read_mtok: 0.05, output_image_mtok: 30}
        variants:
          - {when: {utc_hours: "22:00-02:00", weekdays: [sat, sun]}, multiplier: 0.5}

  local/llama:8b:
    capabilities: [chat, streaming, tools, private]
    limits: {context: 8192, output: 2048}
    prices: [{source: ours, verified: 2026-06-01, rates: {input_mtok: 0, output_mtok: 0}}]

  openai/embed:
    capabilities: [embeddings]
    limits: {context: 8191}
    prices: [{source: test, verified: 2026-06-01, rates: {input_mtok: 0.1}}]

  openai/painter:
    capabilities: [image_generation]
    options:
      quality: [low, high]
      size: [512x512, 1024x1024]
    prices:
      - source: test
        verified: 2026-06-01
        variants:
          - {when: {quality: low}, rates: {per_image: 0.01}}
          - {when: {quality: high, size: 1024x1024}, rates: {per_image: 0.2}}

  openai/speaker:
    capabilities: [text_to_speech]
    prices: [{source: test, verified: 2026-06-01, rates: {per_million_characters: 12}}]

  openai/listener:
    capabilities: [transcription]
    prices: [{source: test, verified: 2026-06-01, rates: {per_audio_minute: 0.01}}]
