snippets:
  tone: Be brief.

configurations:
  support:
    model: anthropic/claude-large # chosen in the spring
    fallbacks: [openai/gpt-main]
    requires: [chat, tools]
    system_prompt: |
      You help with orders.
    snippets: [tone]
    parameters: {max_tokens: 500, temperature: 0.3}

  artwork:
    model: openai/painter
    parameters: {quality: high, size: 1024x1024}

  paused:
    enabled: false
    model: openai/gpt-mini
    system_prompt: Unused.

roles:
  planner:
    requires: [chat, tools]
    models: [anthropic/claude-large, openai/gpt-main, google/gemini-fast]

  drafter:
    models: [openai/gpt-mini, local/llama:8b]
    monthly_budget: {usd: 1}

tenants:
  north:
    default_provider: openai
    providers:
      openai: {api_key: {env: TEST_NORTH_KEY}}
    overrides:
      openai/gpt-main: {discount: 0.25}

  south:
    allowed_providers: [anthropic, local]
    roles:
      planner: {model: anthropic/claude-small, monthly_budget: {tokens: 10000}}
    monthly_budget: {usd: 5}
