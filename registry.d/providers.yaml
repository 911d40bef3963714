# yaml-language-server: $schema=../schemas/registry.schema.json
# A provider's `default_limits` are those of its smallest chat model here, so that a new name is not overestimated.
providers:
  anthropic:
    name: Anthropic
    api: anthropic
    base_url: https://api.anthropic.com
    api_key: {env: ANTHROPIC_API_KEY}
    claims: ["claude-*"]
    default_model: claude-sonnet-5-5
    default_limits: {context: 200000, output: 64000}
    tiers: &tiers
      flagship: {description: The most capable, use_cases: [hard reasoning, long agent runs]}
      balanced: {description: Everyday work, use_cases: [coding, writing, support]}
      fast: {description: High volume at low cost, use_cases: [classification, extraction]}

  openai:
    name: OpenAI
    api: openai
    base_url: https://api.openai.com/v1
    api_key: {env: OPENAI_API_KEY}
    claims: ["gpt-*", "o[0-9]*", "text-embedding-3-*", "whisper-*"]
    default_model: gpt-6.1-terra
    default_limits: {context: 128000, output: 16384}
    tiers: *tiers

  google:
    name: Google Gemini
    api: gemini
    aliases: [gemini]
    api_key: {env: GEMINI_API_KEY}
    claims: ["gemini-*"]
    default_model: gemini-3.8-flash
    default_limits: {context: 1048576, output: 65536}
    tiers: *tiers

  bedrock:
    name: Amazon Bedrock
    api: bedrock
    # To call it, add a region, and an inference profile such as global.anthropic.claude-opus-5-5 as a model's upstream.
    api_key: {env: AWS_BEARER_TOKEN_BEDROCK}
    default_limits: {context: 200000, output: 8192}
    tiers: *tiers

  vertex:
    name: Google Vertex AI
    api: vertex
    aliases: [vertex_ai]
    # To call it, add your project and a region, and an api_key or default_credentials.
    default_limits: {context: 1000000, output: 65536}
    tiers: *tiers

  azure:
    name: Azure OpenAI
    api: azure
    # To call it, add your resource's base_url, and each deployment's name as its model's upstream.
    api_version: "2024-10-21"
    api_key: {env: AZURE_OPENAI_API_KEY}
    default_limits: {context: 128000, output: 16384}
    tiers: *tiers

  local:
    name: Ollama
    api: openai
    aliases: [ollama]
    base_url: http://localhost:11434/v1
    default_model: llama3.1
    default_limits: {context: 8192, output: 8192}

capabilities:
  on_premises:
    description: Prompts stay on our own machines.
