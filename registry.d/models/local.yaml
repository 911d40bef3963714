# yaml-language-server: $schema=../../schemas/registry.schema.json
models:
  local/llama3.1:
    capabilities: [chat, streaming, tools, on_premises]
    limits: {context: 8192, output: 8192}
    prices:
      - source: the litellm catalog
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0, output_mtok: 0}

  local/llama3:8b:
    capabilities: [chat, streaming, on_premises]
    limits: {context: 8192, output: 8192}
    prices:
      - source: the litellm catalog
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0, output_mtok: 0}

  local/mistral:
    capabilities: [completion, tools, on_premises]
    limits: {context: 8192, output: 8192}
    prices:
      - source: the litellm catalog
        verified: 2026-12-20
        via: litellm
        rates: {input_mtok: 0, output_mtok: 0}
