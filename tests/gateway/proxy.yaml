# The platform team's gateway.
model_list:
  - model_name: chat # balanced over three places
    litellm_params:
      model: openai/gpt-5.5
      api_key: os.environ/OPENAI_API_KEY
      rpm: 10_000
  - model_name: chat
    litellm_params: &sweden
      model: azure/chat-prod
      api_base: https://acme-se.openai.azure.com/
      api_version: "2024-10-21"
      api_key: os.environ/AZURE_SE_KEY
    model_info: {base_model: azure/gpt-5.5}
  - model_name: chat
    litellm_params:
      <<: *sweden
      api_base: https://acme-fr.openai.azure.com
      api_key: hunter2-plain
    model_info: {base_model: azure/eu/gpt-5.5}
  - model_name: smart
    litellm_params:
      model: claude-opus-5-5
      max_tokens: 2000
      input_cost_per_token: 0.000003 # negotiated
      output_cost_per_token: 0.000015
  - model_name: smart-eu
    litellm_params:
      model: bedrock/converse/eu.anthropic.claude-opus-5-5
      aws_region_name: eu-west-1
      aws_access_key_id: os.environ/AWS_KEY_ID
      aws_secret_access_key: os.environ/AWS_SECRET
  - model_name: cheap
    litellm_params: {model: gpt-5.5}
    model_info: {input_cost_per_token: 1.0e-6, output_cost_per_token: 2.0e-6}
  - model_name: house
    litellm_params:
      model: openai/qwen-house
      api_base: http://vllm.invalid:8000/v1
      api_key: os.environ/HOUSE_KEY
      temperature: 0.2
      input_cost_per_token: 0.0000001
      output_cost_per_token: 0.0000002
  - model_name: nano
    litellm_params: {model: gpt-5.4-mini, input_cost_per_token: 0.0000001, output_cost_per_token: 0.0000002}
  - model_name: legacy
    litellm_params: {model: gpt-4}
  - model_name: "groq/*"
    litellm_params: {model: "groq/*"}

router_settings:
  routing_strategy: simple-shuffle
  model_group_alias: {gpt-4o: house}
  fallbacks:
    - smart: [smart-eu, cheap]
    - smart-eu: [house]
    - cheap: [smrt]

litellm_settings:
  drop_params: True

general_settings:
  master_key: os.environ/LITELLM_MASTER_KEY # never the key
