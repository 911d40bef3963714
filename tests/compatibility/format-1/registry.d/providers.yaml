# A registry for tests. Its figures are made up.
providers:
  anthropic:
    api: anthropic
    base_url: http://127.0.0.1:9/anthropic
    api_key: {env: TEST_ANTHROPIC_KEY}
    claims: ["claude-*"]
    default_model: claude-small
    default_limits: {context: 150000, output: 2048}
    tiers:
      large: {description: Hard problems}
  openai:
    api: openai
    base_url: http://127.0.0.1:9/openai
    api_key: {env: TEST_OPENAI_KEY}
    claims: ["gpt-*"]
    default_model: gpt-mini
  google:
    api: gemini
    aliases: [gemini]
    base_url: http://127.0.0.1:9/google
    api_key: {env: TEST_GOOGLE_KEY}
  azure:
    api: azure
    base_url: http://127.0.0.1:9/azure
    api_version: 2024-10-21
    api_key: {env: TEST_AZURE_KEY}
  bedrock: {api: bedrock}
  vertex: {api: vertex, aliases: [vertex_ai]}
  local: {api: openai, base_url: "http://127.0.0.1:9/local"}

capabilities:
  private: {description: Stays in the building.}
