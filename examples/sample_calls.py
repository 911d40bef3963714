"""Print two weeks of made-up calls as CSV. In the second, one tenant's prompts double and lose their caching."""

import random

dice = random.Random(1)
print("date,model,configuration,tenant,input_tokens,cache_read_tokens,output_tokens")
for number in range(28_000):
    day, tenant = 1 + number // 2000, "example" if number % 3 == 0 else ""
    use = "claude-sonnet-5-5,support-chat" if number % 2 else "gpt-6-luna,ticket-triage"
    tokens, cached = dice.randrange(9000, 12_000), 8000
    if tenant and day > 7:
        tokens, cached = 2 * tokens, 0
    print(f"2026-12-{day:02}", use, tenant, tokens, cached, dice.randrange(50, 750), sep=",")
