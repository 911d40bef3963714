providers:
  azure: {api: azure, base_url: "https://example.openai.azure.com", region: swedencentral, api_key: {env: AZURE_KEY}}
  openai: {api: openai}
models:
  azure/gpt-eu: {capabilities: [chat], min_cache_tokens: 1024, retires: 2030-01-01}
  openai/gpt-anywhere: {capabilities: [chat]}
configurations:
  support: {model: azure/gpt-eu, allowed_regions: [eu], parameters: {max_tokens: 500}}
