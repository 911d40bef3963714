# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  openai/gpt-6.2-sol:
    title: GPT-6.2 Sol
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
    limits: {context: 1050000, input: 922000, output: 128000}
    endpoints: [chat_completions, responses]
    refuses: [frequency_penalty, logit_bias, presence_penalty, reasoning_effort=minimal, reasoning_effort=none, stop, temperature, top_p]
    tier: flagship
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2, output_mtok: 10, cache_read_mtok: 0.1, cache_write_mtok: 2.5, per_web_search: 0.01}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 1, output_mtok: 5, cache_read_mtok: 0.05, cache_write_mtok: 1.25}
          - when: {service_tier: priority}
            rates: {input_mtok: 4, output_mtok: 20, cache_read_mtok: 0.2, cache_write_mtok: 5}
          - when: {service_tier: ultrafast}
            rates: {input_mtok: 6, output_mtok: 30, cache_read_mtok: 0.3, cache_write_mtok: 7.5}
          - when: {input_tokens_over: 272000}
            rates: {input_mtok: 4, output_mtok: 15, cache_read_mtok: 0.2, cache_write_mtok: 5}
          - when: {service_tier: batch, input_tokens_over: 272000}
            rates: {input_mtok: 2, output_mtok: 7.5, cache_read_mtok: 0.1, cache_write_mtok: 2.5}
          - when: {service_tier: priority, input_tokens_over: 272000}
            rates: {input_mtok: 8, output_mtok: 30, cache_read_mtok: 0.4, cache_write_mtok: 10}
          - when: {service_tier: ultrafast, input_tokens_over: 272000}
            rates: {input_mtok: 12, output_mtok: 45, cache_read_mtok: 0.6, cache_write_mtok: 15}
          - when: {region: eu}
            multiplier: 1.1
          - when: {region: fedramp}
            multiplier: 1.1
          - when: {region: us}
            multiplier: 1.1

  openai/gpt-6.1-terra:
    title: GPT-6.1 Terra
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
    limits: {context: 1050000, input: 922000, output: 128000}
    endpoints: [chat_completions, responses]
    refuses: [reasoning_effort=minimal, stop]
    refuses_while_reasoning: [frequency_penalty, logit_bias, presence_penalty, temperature, top_p]
    tier: balanced
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 1, output_mtok: 5, cache_read_mtok: 0.05, cache_write_mtok: 1.25, per_web_search: 0.01}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.5, output_mtok: 2.5, cache_read_mtok: 0.025, cache_write_mtok: 0.625}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.5, output_mtok: 2.5, cache_read_mtok: 0.025, cache_write_mtok: 0.625}
          - when: {service_tier: priority}
            rates: {input_mtok: 2, output_mtok: 10, cache_read_mtok: 0.1, cache_write_mtok: 2.5}
          - when: {input_tokens_over: 272000}
            rates: {input_mtok: 2, output_mtok: 7.5, cache_read_mtok: 0.1, cache_write_mtok: 2.5}
          - when: {service_tier: batch, input_tokens_over: 272000}
            rates: {input_mtok: 1, output_mtok: 3.75, cache_read_mtok: 0.05, cache_write_mtok: 1.25}
          - when: {service_tier: flex, input_tokens_over: 272000}
            rates: {input_mtok: 1, output_mtok: 3.75, cache_read_mtok: 0.05, cache_write_mtok: 1.25}
          - when: {service_tier: priority, input_tokens_over: 272000}
            rates: {input_mtok: 4, output_mtok: 15, cache_read_mtok: 0.2, cache_write_mtok: 5}
          - when: {region: eu}
            multiplier: 1.1
          - when: {region: fedramp}
            multiplier: 1.1
          - when: {region: us}
            multiplier: 1.1

  openai/gpt-6-luna:
    title: GPT-6 Luna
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
    limits: {context: 1050000, input: 922000, output: 128000}
    endpoints: [chat_completions, responses]
    refuses: [reasoning_effort=minimal, stop]
    refuses_while_reasoning: [frequency_penalty, logit_bias, presence_penalty, temperature, top_p]
    tier: fast
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.1, output_mtok: 0.5, cache_read_mtok: 0.01, cache_write_mtok: 0.125, per_web_search: 0.01}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.05, output_mtok: 0.25, cache_read_mtok: 0.005, cache_write_mtok: 0.0625}
          - when: {service_tier: flex}
            rates: {input_mtok: 0.05, output_mtok: 0.25, cache_read_mtok: 0.005, cache_write_mtok: 0.0625}
          - when: {service_tier: priority}
            rates: {input_mtok: 0.2, output_mtok: 1, cache_read_mtok: 0.02, cache_write_mtok: 0.25}
          - when: {input_tokens_over: 272000}
            rates: {input_mtok: 0.2, output_mtok: 0.75, cache_read_mtok: 0.02, cache_write_mtok: 0.25}
          - when: {service_tier: batch, input_tokens_over: 272000}
            rates: {input_mtok: 0.1, output_mtok: 0.375, cache_read_mtok: 0.01, cache_write_mtok: 0.125}
          - when: {service_tier: flex, input_tokens_over: 272000}
            rates: {input_mtok: 0.1, output_mtok: 0.375, cache_read_mtok: 0.01, cache_write_mtok: 0.125}
          - when: {service_tier: priority, input_tokens_over: 272000}
            rates: {input_mtok: 0.4, output_mtok: 1.5, cache_read_mtok: 0.04, cache_write_mtok: 0.5}
          - when: {region: eu}
            multiplier: 1.1
          - when: {region: fedramp}
            multiplier: 1.1
          - when: {region: us}
            multiplier: 1.1

  openai/gpt-5.5:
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
    limits: {context: 1050000, output: 128000}
    endpoints: [chat_completions, responses]
    refuses: [reasoning_effort=minimal, stop]
    refuses_while_reasoning: [frequency_penalty, logit_bias, presence_penalty, temperature, top_p]
    tier: flagship
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 5, output_mtok: 30, cache_read_mtok: 0.5, per_web_search: 0.01}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 2.5, output_mtok: 15, cache_read_mtok: 0.25}
          - when: {service_tier: flex}
            rates: {input_mtok: 2.5, output_mtok: 15, cache_read_mtok: 0.25}
          - when: {service_tier: priority}
            rates: {input_mtok: 12.5, output_mtok: 75, cache_read_mtok: 1.25}
          - when: {input_tokens_over: 272000}
            rates: {input_mtok: 10, output_mtok: 45, cache_read_mtok: 1}
          - when: {service_tier: batch, input_tokens_over: 272000}
            rates: {input_mtok: 5, output_mtok: 22.5, cache_read_mtok: 0.5}
          - when: {service_tier: flex, input_tokens_over: 272000}
            rates: {input_mtok: 5, output_mtok: 22.5, cache_read_mtok: 0.5}
          - when: {service_tier: priority, input_tokens_over: 272000}
            unpriced: [cache_read_mtok, input_mtok, output_mtok]
          - when: {region: eu}
            multiplier: 1.1
          - when: {region: fedramp}
            multiplier: 1.1
          - when: {region: us}
            multiplier: 1.1

  openai/gpt-5.4-mini:
    title: GPT-5.4 mini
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
    limits: {context: 400000, input: 272000, output: 128000}
    default_effort: none
    endpoints: [chat_completions, responses]
    refuses: [reasoning_effort=minimal, stop]
    refuses_while_reasoning: [frequency_penalty, logit_bias, presence_penalty, temperature, top_p]
    tier: fast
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

  openai/gpt-4.1:
    title: gpt 4.1
    capabilities:
      - chat
      - streaming
      - tools
      - parallel_tool_calls
      - structured_output
      - prompt_caching
      - web_search
      - image_input
      - file_input
    limits: {context: 1047576, output: 32768}
    endpoints: [chat_completions, responses]
    tier: balanced
    retires: 2027-01-14
    successor: openai/gpt-6-luna
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2, output_mtok: 8, cache_read_mtok: 0.5, per_web_search: 0.025}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 1, output_mtok: 4}
            unpriced: [cache_read_mtok]
          - when: {service_tier: priority}
            rates: {input_mtok: 3.5, output_mtok: 14, cache_read_mtok: 0.875}
          - when: {region: fedramp}
            multiplier: 1.1

  openai/gpt-4o:
    title: gpt 4o
    capabilities:
      - chat
      - streaming
      - tools
      - parallel_tool_calls
      - structured_output
      - prompt_caching
      - image_input
      - file_input
    limits: {context: 128000, output: 16384}
    tier: balanced
    retires: 2027-01-14
    successor: openai/gpt-6-luna
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2.5, output_mtok: 10, cache_read_mtok: 1.25}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 1.25, output_mtok: 5}
            unpriced: [cache_read_mtok]
          - when: {service_tier: priority}
            rates: {input_mtok: 4.25, output_mtok: 17, cache_read_mtok: 2.125}
          - when: {region: fedramp}
            multiplier: 1.1

  openai/gpt-4o-mini:
    title: gpt 4o mini
    capabilities:
      - chat
      - streaming
      - tools
      - parallel_tool_calls
      - structured_output
      - prompt_caching
      - image_input
      - file_input
    limits: {context: 128000, output: 16384}
    tier: fast
    retires: 2027-01-14
    successor: openai/gpt-6-luna
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.15, output_mtok: 0.6, cache_read_mtok: 0.075, per_web_search: 0.025}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.075, output_mtok: 0.3}
            unpriced: [cache_read_mtok]
          - when: {service_tier: priority}
            rates: {input_mtok: 0.25, output_mtok: 1, cache_read_mtok: 0.125}
          - when: {region: fedramp}
            multiplier: 1.1

  openai/text-embedding-3-large:
    title: text embedding 3
    capabilities: [embeddings]
    limits: {context: 8191}
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.13, output_mtok: 0}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 0.065, output_mtok: 0}

  openai/gpt-image-2.5-flare:
    title: GPT Image 2.5 Flare
    default_for: [image_generation]
    capabilities: [image_generation, image_input, file_input]
    options: # It takes custom sizes, so none are listed.
      quality: [auto, low, medium, high, xhigh, max]
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates:
          input_mtok: 5
          cache_image_read_mtok: 2
          cache_read_mtok: 1.25
          input_image_mtok: 8
          output_image_mtok: 30
        variants:
          - when: {service_tier: batch}
            rates:
              input_mtok: 2.5
              cache_image_read_mtok: 1
              cache_read_mtok: 0.625
              input_image_mtok: 4
              output_image_mtok: 15

  openai/gpt-4o-mini-tts:
    capabilities: [text_to_speech]
    retires: 2027-01-06
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.6, output_mtok: 10, output_audio_mtok: 12, per_audio_minute: 0.015}

  openai/gpt-4o-transcribe:
    capabilities: [transcription]
    limits: {context: 16000, output: 2000}
    refuses: [translation]
    retires: 2027-02-26
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 2.5, output_mtok: 10, input_audio_mtok: 6, per_audio_minute: 0.006}

  openai/o3:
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
    limits: {context: 200000, output: 100000}
    endpoints: [chat_completions, responses]
    refuses: [frequency_penalty, logit_bias, presence_penalty, reasoning_effort=minimal, reasoning_effort=none, stop, temperature, top_p]
    tier: flagship
    retires: 2026-12-11
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: genai-prices
        rates: {input_mtok: 10, output_mtok: 40, cache_read_mtok: 0.5, per_web_search: 0.01}
      - from: 2025-06-10
        source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: genai-prices
        rates: {input_mtok: 2, output_mtok: 8, cache_read_mtok: 0.5, per_web_search: 0.01}
      - from: 2026-10-12
        source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: genai-prices
        rates: {input_mtok: 2, output_mtok: 8, cache_read_mtok: 0.5, per_web_search: 0.01}
        variants:
          - when: {service_tier: fast}
            rates: {input_mtok: 3.5, output_mtok: 14, cache_read_mtok: 0.875}
          - when: {service_tier: flex}
            rates: {input_mtok: 1, output_mtok: 4, cache_read_mtok: 0.25}
          - when: {service_tier: priority}
            rates: {input_mtok: 3.5, output_mtok: 14, cache_read_mtok: 0.875}
      - from: 2026-10-14
        source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: genai-prices
        rates: {input_mtok: 2, output_mtok: 8, cache_read_mtok: 0.5, per_web_search: 0.01}
        variants:
          - when: {service_tier: batch}
            rates: {input_mtok: 1, output_mtok: 4}
            unpriced: [cache_read_mtok]
          - when: {service_tier: fast}
            rates: {input_mtok: 3.5, output_mtok: 14, cache_read_mtok: 0.875}
          - when: {service_tier: flex}
            rates: {input_mtok: 1, output_mtok: 4, cache_read_mtok: 0.25}
          - when: {service_tier: priority}
            rates: {input_mtok: 3.5, output_mtok: 14, cache_read_mtok: 0.875}

  openai/text-embedding-3-small:
    title: text embedding 3
    default_for: [embeddings]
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

  openai/gpt-transcribe:
    default_for: [transcription]
    capabilities: [transcription, audio_input]
    refuses: [translation]
    prices:
      - source: https://developers.openai.com/api/docs/pricing
        verified: 2026-12-20
        via: litellm
        rates: {per_audio_minute: 0.0045}

  openai/gpt-image-2:
    title: GPT Image 2
    capabilities: [image_generation, image_input]
    options:
      quality: [auto, low, medium, high]
    retires: 2027-02-10
    prices:
      - source: https://github.com/netresearch/t3x-nr-llm
        verified: 2026-06-10
        via: t3x-nr-llm
        rates: {input_mtok: 5, input_image_mtok: 8, output_mtok: 30}
        variants:
          - when: {quality: low, size: 1024x1024}
            rates: {per_image: 0.006}
          - when: {quality: medium, size: 1024x1024}
            rates: {per_image: 0.053}
          - when: {quality: high, size: 1024x1024}
            rates: {per_image: 0.211}

  openai/gpt-image-1:
    title: GPT Image 1
    capabilities: [image_generation, image_input]
    options:
      quality: [low, medium, high]
      size: [1024x1024, 1536x1024, 1024x1536]
    retires: 2026-10-23
    prices:
      - source: https://github.com/netresearch/t3x-nr-llm
        verified: 2026-06-10
        via: t3x-nr-llm
        rates: {input_mtok: 5, input_image_mtok: 10, output_mtok: 40}
        variants:
          - when: {quality: low, size: 1024x1024}
            rates: {per_image: 0.011}
          - when: {quality: medium, size: 1024x1024}
            rates: {per_image: 0.042}
          - when: {quality: high, size: 1024x1024}
            rates: {per_image: 0.167}
          - when: {quality: low, size: [1536x1024, 1024x1536]}
            rates: {per_image: 0.016}
          - when: {quality: medium, size: [1536x1024, 1024x1536]}
            rates: {per_image: 0.063}
          - when: {quality: high, size: [1536x1024, 1024x1536]}
            rates: {per_image: 0.25}

  openai/dall-e-3:
    capabilities: [image_generation]
    options:
      quality: [standard, hd]
      size: [1024x1024, 1792x1024, 1024x1792]
    retires: 2026-05-12
    prices:
      - source: https://github.com/netresearch/t3x-nr-llm
        verified: 2026-06-10
        via: t3x-nr-llm
        variants:
          - when: {quality: standard, size: 1024x1024}
            rates: {per_image: 0.04}
          - when: {quality: hd, size: 1024x1024}
            rates: {per_image: 0.08}
          - when: {quality: standard, size: [1792x1024, 1024x1792]}
            rates: {per_image: 0.08}
          - when: {quality: hd, size: [1792x1024, 1024x1792]}
            rates: {per_image: 0.12}

  openai/tts-1:
    capabilities: [text_to_speech]
    retires: 2027-01-06
    prices:
      - source: https://github.com/netresearch/t3x-nr-llm
        verified: 2026-06-10
        via: t3x-nr-llm
        rates: {per_million_characters: 15}

  openai/tts-1-hd:
    capabilities: [text_to_speech]
    retires: 2027-01-06
    prices:
      - source: https://github.com/netresearch/t3x-nr-llm
        verified: 2026-06-10
        via: t3x-nr-llm
        rates: {per_million_characters: 30}

  openai/whisper-1:
    capabilities: [transcription]
    retires: 2027-02-26
    prices:
      - source: https://github.com/netresearch/t3x-nr-llm
        verified: 2026-06-10
        via: t3x-nr-llm
        rates: {per_audio_minute: 0.006}
