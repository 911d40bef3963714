# yaml-language-server: $schema=../schemas/registry.schema.json
providers:
  anthropic:
    name: Anthropic
    api: anthropic
    base_url: https://api.anthropic.com
    api_key: {env: ANTHROPIC_API_KEY}
    claims: ["claude-*"]
    default_model: claude-sonnet-5-5

  openai:
    name: OpenAI
    api: openai
    base_url: https://api.openai.com/v1
    api_key: {env: OPENAI_API_KEY}
    claims: ["gpt-*", "o[0-9]*", "text-embedding-3-*", "whisper-*"]
    default_model: gpt-6.1-terra

  google:
    name: Google Gemini
    api: gemini
    aliases: [gemini]
    api_key: {env: GEMINI_API_KEY}
    claims: ["gemini-*"]
    default_model: gemini-3.8-flash

  bedrock:
    name: Amazon Bedrock
    api: bedrock

  vertex:
    name: Google Vertex AI
    api: vertex
    aliases: [vertex_ai]

  azure:
    name: Azure OpenAI
    api: azure
    # To call it, add your resource's base_url, and each deployment's name as its model's upstream.
    api_version: "2024-10-21"
    api_key: {env: AZURE_OPENAI_API_KEY}

  local:
    name: Ollama
    api: openai
    aliases: [ollama]
    base_url: http://localhost:11434/v1
    default_model: llama3.1

capabilities:
  on_premises:
    description: Prompts stay on our own machines.
