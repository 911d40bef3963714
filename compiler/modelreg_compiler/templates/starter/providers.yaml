# yaml-language-server: $schema=.schema.json
providers:
  anthropic:
    name: Anthropic
    api: anthropic
    base_url: https://api.anthropic.com
    api_key: {env: ANTHROPIC_API_KEY}
    claims: ["claude-*"]

  openai:
    name: OpenAI
    api: openai
    base_url: https://api.openai.com/v1
    api_key: {env: OPENAI_API_KEY}
    claims: ["gpt-*"]
