"""Print 100,000 made-up calls to the starter registry as CSV, to try `modelreg diff --usage` with."""

import random

dice = random.Random(1)
print("model,configuration,tenant,input_tokens,cache_read_tokens,output_tokens")
for _ in range(100_000):
    model, configuration = (
        ("claude-sonnet-5-5", "support-chat") if dice.random() < 0.6 else ("gpt-6-luna", "ticket-triage")
    )
    tenant, tokens = "example" if dice.random() < 0.3 else "", 2000 + int(dice.random() * 10_000)
    print(model, configuration, tenant, tokens, 1500, 50 + int(dice.random() * 700), sep=",")
