# All that format 2 adds to the language. Its figures are made up.
imports:
  litellm: {from: catalog.json, models: ["openai/gpt-*"]}
  models-dev: {compare_only: true}

providers:
  openai: {api: openai}
  azure: {api: azure}
  vertex: {api: vertex, region: europe-west4, project: shop, default_credentials: true}

models:
  openai/gpt-new:
    capabilities: [chat, tools, reasoning]
    named_only: true
    endpoints: [responses]
    refuses: [top_p]
    refuses_while_reasoning: [temperature]
    default_effort: none
    reasoning_field: reasoning_content
    prices:
      - source: made up
        verified: 2026-06-01
        rates: {input_mtok: 2, output_mtok: 8, cache_read_mtok: 0.2}
        unpriced: [input_audio_mtok]
        variants: [{when: {service_tier: batch}, rates: {input_mtok: 1, output_mtok: 4}, unpriced: [cache_read_mtok]}]
  openai/gpt-old: {capabilities: [chat]}
  azure/o-mini:
    maker: openai
    capabilities: [completion]
    prices: [{source: made up, verified: 2026-06-01, rates: {input_mtok: 3}}]

configurations:
  support: {model: openai/gpt-new, parameters: {max_tokens: 500}}

environments:
  staging:
    configurations:
      support: {model: openai/gpt-old, parameters: {max_tokens: null}}

policy:
  gate:
    scope: used
    max_bill_increase: {percent: 20, usd: 50}
    kinds: {price-changed: breaking}
  code: {paths: [src], exclude: ["src/fixtures/*"]}
  assertions:
    - {configuration: support, resolves_to: openai/gpt-new, except: [staging]}
