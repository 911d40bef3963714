# yaml-language-server: $schema=.schema.json
configurations:
  assistant:
    model: anthropic/claude-sonnet-5-5
    fallbacks: [openai/gpt-5.4-mini]
    requires: [chat, tools]
    system_prompt: You are a careful assistant.
    parameters: {max_tokens: 2000}

# Decisions about imported models go here, where no import touches them.
overrides:
  anthropic/claude-sonnet-5-5: {default_for: [chat]}
