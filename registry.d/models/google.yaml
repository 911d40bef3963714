# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  google/gemini-3.8-flash:
    title: Gemini 3.8 Flash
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
      - audio_input
      - file_input
    limits: {context: 1048576, output: 65536}
    refuses: [reasoning_effort=minimal]
    tier: balanced
    prices:
      - source: https://ai.google.dev/gemini-api/docs/pricing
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

  google/gemini-3.5-flash:
    title: Gemini 3.5 Flash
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
      - audio_input
      - file_input
    limits: {context: 1048576, output: 65536}
    tier: balanced
    prices:
      - source: https://ai.google.dev/gemini-api/docs/deprecations
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 1.5, output_mtok: 9, cache_read_mtok: 0.15, input_audio_mtok: 1.5, per_web_search: 0.014}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.75, output_mtok: 4.5, cache_read_mtok: 0.075, input_audio_mtok: 0.75}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.75, output_mtok: 4.5, cache_read_mtok: 0.08, input_audio_mtok: 0.75}
          - when: {service_tier: priority}
            rates: {input_mtok: 2.7, output_mtok: 16.2, cache_read_mtok: 0.27, input_audio_mtok: 2.7}

  google/gemini-3.5-flash-lite:
    title: Gemini 3.5 Flash Lite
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
      - audio_input
      - file_input
    limits: {context: 1048576, output: 65536}
    tier: fast
    prices:
      - source: https://ai.google.dev/gemini-api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.3, output_mtok: 2.5, cache_read_mtok: 0.03, per_web_search: 0.014}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.15, output_mtok: 1.25, cache_read_mtok: 0.015}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.15, output_mtok: 1.25, cache_read_mtok: 0.02}
          - when: {service_tier: priority}
            rates: {input_mtok: 0.54, output_mtok: 4.5, cache_read_mtok: 0.05}

  google/gemini-3.1-pro-preview:
    title: Gemini 3.1 Pro Preview
    capabilities:
      - chat
      - streaming
      - tools
      - structured_output
      - reasoning
      - prompt_caching
      - web_search
      - image_input
      - audio_input
      - file_input
    limits: {context: 1048576, output: 65536}
    refuses: [reasoning_effort=minimal, reasoning_effort=none]
    tier: flagship
    prices:
      - source: https://ai.google.dev/gemini-api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2, output_mtok: 12, cache_read_mtok: 0.2, per_web_search: 0.014}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 1, output_mtok: 6, cache_read_mtok: 0.2}
          - when: {service_tier: flex}
            rates: {input_mtok: 1, output_mtok: 6, cache_read_mtok: 0.2}
          - when: {service_tier: priority}
            rates: {input_mtok: 3.6, output_mtok: 21.6, cache_read_mtok: 0.36}
          - when: {input_tokens_over: 200000}
            rates: {input_mtok: 4, output_mtok: 18, cache_read_mtok: 0.4}
          - when: {service_tier: batch, input_tokens_over: 200000}
            rates: {input_mtok: 2, output_mtok: 9, cache_read_mtok: 0.4}
          - when: {service_tier: flex, input_tokens_over: 200000}
            rates: {input_mtok: 2, output_mtok: 9, cache_read_mtok: 0.4}
          - when: {service_tier: priority, input_tokens_over: 200000}
            rates: {input_mtok: 7.2, output_mtok: 32.4, cache_read_mtok: 0.72}

  google/gemini-embedding-2:
    title: Gemini Embedding 2
    capabilities: [embeddings, image_input, audio_input]
    limits: {context: 8192}
    prices:
      - source: https://ai.google.dev/gemini-api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.2, output_mtok: 0, input_audio_mtok: 6.5, input_image_mtok: 0.45, input_video_mtok: 12}
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 0.1
              output_mtok: 0
              input_audio_mtok: 3.25
              input_image_mtok: 0.225
              input_video_mtok: 6

  google/gemini-3.1-flash-image:
    capabilities: [image_generation, reasoning, web_search, image_input, file_input]
    limits: {context: 131072, output: 32768}
    reasoning: {mode: effort, effort_levels: [none, minimal, high]}
    options:
      size: ["512", 1K, 2K, 4K]
    prices:
      - source: https://ai.google.dev/gemini-api/docs/deprecations
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.5, output_mtok: 3, output_image_mtok: 60, per_image: 0.045, per_web_search: 0.014}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.25, output_mtok: 1.5, output_image_mtok: 30}
            unpriced: [per_image]

  google/gemini-3.8-flash-tts:
    title: Gemini 3.8 Flash TTS
    default_for: [text_to_speech]
    capabilities: [text_to_speech]
    limits: {context: 16384, input: 8192, output: 16384}
    prices:
      - source: https://ai.google.dev/gemini-api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.5, output_mtok: 9}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.25, output_mtok: 4.5}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.25, output_mtok: 4.5}
          - when: {service_tier: priority}
            rates: {input_mtok: 0.9, output_mtok: 16.2}

  google/gemini-3.5-transcribe:
    title: Gemini 3.5 Transcribe
    capabilities: [transcription, audio_input]
    limits: {context: 98304, output: 32768}
    refuses: [prompt]
    prices:
      - source: https://ai.google.dev/gemini-api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2, output_mtok: 12, input_audio_mtok: 2}
