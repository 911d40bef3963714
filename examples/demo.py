"""A few answers from the compiled starter registry. `make demo` builds it and runs this."""

import modelreg

registry = modelreg.load("compiled/registry.sqlite")
usage = modelreg.Usage(input_tokens=10_000, cache_read_tokens=8_000, output_tokens=500)

print(f"\nOne call of {usage}:")
for identifier in (
    "claude-sonnet-5-5",
    "eu.anthropic.claude-sonnet-5-5",
    "projects/demo/locations/global/publishers/google/models/gemini-3.8-flash",
    "gpt-4o-mini-2024-07-18",
    "gpt-4o-audio-preview",
):
    identity, cost = registry.identify(identifier), registry.cost(identifier, usage)
    found = f"{identity.model.key} ({identity.match})" if identity else "no model"
    price = f"${cost.total.normalize():f}" if cost.priced else f"unpriced: {cost.unpriced[0]}"
    print(f"  {identifier}\n    {found}, context {registry.limits(identifier).context:,}, {price}")

print("\nWhat applications get:")
print("  support-chat      ", registry.configuration_model("support-chat", "chat", "none"))
print("  default embeddings", registry.default_model("embeddings", "none"))
