"""Made-up catalogs in the public ones' formats."""


def total(registry, identifier, usage, **arguments):
    cost = registry.cost(identifier, usage, **arguments)
    return cost.total if cost.priced else None


def row(provider="openai", price=2e-06, **fields):
    return {
        "litellm_provider": provider,
        "mode": "chat",
        "input_cost_per_token": price,
        "output_cost_per_token": 4 * price,
    } | fields


LITELLM = {
    "sample_spec": {"litellm_provider": "one of many", "max_input_tokens": "a number"},
    "gpt-a": row(
        max_input_tokens=400000,
        max_output_tokens=16000,
        supports_vision=True,
        deprecation_date="2030-01-31",
        successor_model="gpt-b",
        source="https://example.com/prices",
        cache_read_input_token_cost=2.0000000000000002e-07,
        output_cost_per_reasoning_token=8e-06,
        input_cost_per_token_batches=1e-06,
        output_cost_per_token_batches=4e-06,
        input_cost_per_token_above_200k_tokens=4e-06,
        input_cost_per_token_above_200k_tokens_batches=2.5e-06,
        regional_processing_uplift_multiplier_eu=1.1,
        search_context_cost_per_query={"search_context_size_medium": 0.01},
        moon_cost_per_phase=1,
    ),
    "gpt-b": row(price=1e-06),
    "gpt-latest": {"alias_of": "gpt-b"},
    "azure/gpt-a": row("azure", 3e-06),
    "azure/eu/gpt-a": row("azure", 3.3e-06),
    "vendor.big-v1:0": row("bedrock_converse", cache_read_input_token_cost=1e-07, input_cost_per_token_batches=1e-06),
    "us.vendor.big-v1:0": row("bedrock_converse", 3e-06),
    "bedrock/eu-west-1/vendor.big-v1:0": row("bedrock", 5e-06),
    "global.meta.only": row("bedrock", 7e-06),
    "bedrock/only-latest": {"alias_of": "global.meta.only"},
    "deepseek/night": row("deepseek", off_peak_pricing={"input_cost_per_token": 1e-06, "windows": [{"hours_utc": "10:00-14:00", "weekdays": [3]}]}),
    "qwen/steps": {"litellm_provider": "qwen", "mode": "chat", "tiered_pricing": [{"range": [0, 1000.0], "input_cost_per_token": 1e-06}, {"range": [1000.0, 9e9], "input_cost_per_token": 2e-06}]},
    "draw": {"litellm_provider": "openai", "mode": "image_generation", "output_cost_per_token": 0.0, "output_cost_per_image": 0.02},
    "hd/1024-x-1024/draw": {"litellm_provider": "openai", "mode": "image_generation", "input_cost_per_pixel": 7.629e-08},
    "hear": {"litellm_provider": "openai", "mode": "audio_transcription", "input_cost_per_second": 0.0001},
    "odd/negative": row("odd", -1),
    "odd/nested": row("odd", tiered_pricing=7),
    "odd/line\nbreak": row("odd"),
    "escape": row("../escape"),
}  # fmt: skip

MODELS_DEV = {
    "groq": {
        "name": "Groq", "doc": "https://example.com/groq",
        "models": {
            "maker/talk": {
                "name": "Talk: 2", "tool_call": True, "release_date": "2026-01", "last_updated": "2026-02-03",
                "modalities": {"input": ["text", "image"], "output": ["text"]},
                "limit": {"context": 4000, "output": 8000},
                "cost": {"input": 1, "output": 2, "tiers": [{"tier": {"size": 3000, "type": "context"}, "input": 3}]},
                "experimental": {"modes": {"fast": {"cost": {"input": 6}, "provider": {"body": {"service_tier": "priority"}}}}},
            },
            "embed-x": {"limit": {"context": 512, "output": 0}},
        },
    }
}  # fmt: skip

GENAI_PRICES = [
    {
        "id": "aws",
        "models": [
            {"id": "global.anthropic.c-v1:0", "match": {"contains": "global.anthropic.c"}, "prices": {"input_mtok": 1}},
            {"id": "regional.anthropic.c-v1:0", "match": {"contains": "us.anthropic.c"}, "prices": {"input_mtok": 1.1}},
        ],
    },
    {
        "id": "maker",
        "models": [
            {
                "id": "dated",
                "match": {"or": [{"equals": "dated"}, {"starts_with": "other-name-"}, {"regex": "(a+)+$"}]},
                "prices": [
                    {
                        "prices": {
                            "input_mtok": {"base": 4, "tiers": [{"start": 100, "price": 8}]},
                            "requests_kcount": 5,
                        }
                    },
                    {"constraint": {"start_date": "2026-03-01"}, "prices": {"input_mtok": 2}},
                    {"constraint": {"start_time": "01:00:00Z", "end_time": "02:00:00Z"}, "prices": {"input_mtok": 1}},
                ],
            },
            {"id": "router", "match": {"equals": "router"}, "prices": {}},
        ],
    },
]

# The same models at their makers and at resellers, for `add`, `update` and `init --from-code`.
MARKET = {
    "gpt-5": row(price=1e-06),
    "gpt-5-2026-01-01": row(price=1e-06),
    "gpt-5-0613": row(price=1e-06),
    "gpt-5-mini": row(price=2e-07),
    "gpt-4o": row(price=5e-06),
    "text-embedding-3-small": row(mode="embedding", price=2e-08),
    "text-embedding-3-large": row(mode="embedding", price=1e-07),
    "claude-sonnet-4-5": row("anthropic", 3e-06),
    "claude-haiku-4-5": row("anthropic", 1e-06),
    "gemini-3-pro": row("vertex_ai-language-models", 4e-06),
    "gemini/gemini-3-pro": row("gemini", 2e-06),
    "azure/gpt-5": row("azure", 2e-06),
    "azure/o1-mini": row("azure"),
    "anthropic.claude-haiku-4-5-v1:0": row("bedrock", 1e-06),
    "eu.anthropic.claude-haiku-4-5-v1:0": row("bedrock", 1.1e-06),
    "tinyhost/llama-9-versatile": row("tinyhost"),
}
FROM_FILE = ("--catalog", "litellm=catalog.json")
