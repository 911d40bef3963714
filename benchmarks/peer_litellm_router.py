"""Runs in the peers' environment: times as many calls as each line of input says, by the SDK and by a Router."""

import json
import sys
import time

import litellm
import openai

MESSAGES = [{"role": "user", "content": "Hello"}]

url = sys.argv[1]
sdk = openai.OpenAI(base_url=url, api_key="none", max_retries=0)
deployment = {"model": "openai/gpt-4o-mini", "api_base": url, "api_key": "none"}
router = litellm.Router(model_list=[{"model_name": "r", "litellm_params": deployment}], num_retries=0)


def timed(work, calls):
    times = []
    for _ in range(calls):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return times


body = {"messages": MESSAGES, "max_tokens": 50}
for line in sys.stdin:
    bare = timed(lambda: sdk.chat.completions.create(model="m", messages=[], extra_body=body), int(line))
    routed = timed(lambda: router.completion(model="r", messages=MESSAGES, max_tokens=50), int(line))
    time.sleep(0.1)  # It logs calls in a thread afterwards, which must not slow the next side.
    print(json.dumps({"bare": bare, "routed": routed}), flush=True)
