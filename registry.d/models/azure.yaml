# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  azure/gpt-6.1-terra:
    extends: openai/gpt-6.1-terra
    refuses: [frequency_penalty, logit_bias, presence_penalty, reasoning_effort=minimal, reasoning_effort=none, stop, temperature, top_p]
    retires: 2027-10-26
    prices:
      - source: https://techcommunity.microsoft.com/blog/azure-ai-foundry-blog/gpt-6-1-terra-now-generally-available-in-microsoft-foundry-build-agents-that-see/4567769
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 1, output_mtok: 5, cache_read_mtok: 0.05, cache_write_mtok: 1.25, per_web_search: 0.014}
        variants:
          - when: {input_tokens_over: 272000}
            rates: {input_mtok: 2, output_mtok: 7.5, cache_read_mtok: 0.1, cache_write_mtok: 2.5}
          - when: {region: [apac, eu]}
            multiplier: 1.2
          - when: {region: us}
            multiplier: 1.1

  azure/gpt-4o-mini:
    extends: openai/gpt-4o-mini
    capabilities: [chat, streaming, tools, parallel_tool_calls, structured_output, prompt_caching, image_input]
    retires: 2027-04-14
    prices:
      - source: https://azure.microsoft.com/en-us/pricing/details/cognitive-services/openai-service/
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.15, output_mtok: 0.6, cache_read_mtok: 0.075, per_web_search: 0.014}
        variants:
          - when: {region: [eu, us]}
            rates: {input_mtok: 0.165, output_mtok: 0.66, cache_read_mtok: 0.083, per_web_search: 0.014}
          - when: {region: us-gov}
            rates: {input_mtok: 0.207, output_mtok: 0.825, cache_read_mtok: 0.104}
          - when: {region: [other, eu, us], service_tier: batch}
            rates: {input_mtok: 0.075, output_mtok: 0.3}
            unpriced: [cache_read_mtok]
          - when: {region: [eu, us], service_tier: batch}
            rates: {input_mtok: 0.083}
            unpriced: [cache_read_mtok, output_mtok]

  azure/text-embedding-3-small:
    extends: openai/text-embedding-3-small
    limits: {context: 8192}
    retires: 2028-02-09
    prices:
      - source: https://azure.microsoft.com/en-us/pricing/details/azure-openai/
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0.022, output_mtok: 0}
        variants:
          - when: {region: [eu, us]}
            rates: {input_mtok: 0.022, output_mtok: 0}
          - when: {region: us-gov}
            rates: {input_mtok: 0.025, output_mtok: 0}

  azure/whisper-1:
    extends: openai/whisper-1
    retires: 2026-12-15
    prices:
      - source: https://management.azure.com/subscriptions/a88257a5-3323-4ef9-95bf-5681a46c9624/providers/Microsoft.CognitiveServices/locations/eastus/models?api-version=2024-10-01
        verified: 2026-12-20
        via: litellm
        rates: {per_audio_minute: 0.006}
