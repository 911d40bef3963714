# yaml-language-server: $schema=../schemas/registry.schema.json
snippets:
  brevity: Keep answers short, and say so when you do not know.

configurations:
  support-chat:
    description: Answers customers.
    model: anthropic/claude-sonnet-5-5
    fallbacks: [openai/gpt-6.1-terra, google/gemini-3.8-flash]
    requires: [chat, tools]
    system_prompt: You help customers with their orders.
    snippets: [brevity]
    parameters: {max_tokens: 2000}

  ticket-triage:
    description: Sorts incoming tickets.
    model: openai/gpt-6-luna
    fallbacks: [anthropic/claude-haiku-5-5]
    requires: [chat, structured_output]
    parameters: {max_tokens: 200}

  private-notes:
    description: Summarizes text that may not leave the building.
    model: local/llama3.1
    requires: [chat, on_premises]

  search-index:
    description: Has no fallback, because another model's vectors would not match the index.
    model: openai/text-embedding-3-small
    requires: [embeddings]

  product-images:
    model: openai/gpt-image-2.5-flare
    requires: [image_generation]
    parameters: {size: 1024x1024, quality: medium}

  read-aloud:
    model: google/gemini-3.8-flash-tts
    requires: [text_to_speech]

  call-notes:
    model: openai/gpt-transcribe
    requires: [transcription]

roles:
  planner:
    requires: [chat, tools, reasoning]
    models: [anthropic/claude-opus-5-5, openai/gpt-6.2-sol, google/gemini-3.1-pro-preview]
    monthly_budget: {usd: 500}

  summarizer:
    requires: [chat]
    models: [google/gemini-3.5-flash-lite, openai/gpt-6-luna, local/llama3.1]
    monthly_budget: {tokens: 50000000}

tenants:
  example:
    default_provider: openai
    allowed_providers: [anthropic, openai, local]
    providers:
      openai: {api_key: {env: EXAMPLE_OPENAI_KEY}}
    roles:
      planner: {model: openai/gpt-6.1-terra, monthly_budget: {usd: 100}}
    monthly_budget: {usd: 250}
