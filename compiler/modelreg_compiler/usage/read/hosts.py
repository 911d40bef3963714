"""Decides who was called, for responses, spans and logs alike.

A provider field often names the SDK, the framework or the model's maker. What the call itself shows beats it: a span
that says `anthropic` for `eu.anthropic.claude-…` went to Bedrock.
"""

import re
from functools import lru_cache
from typing import Any

from modelreg._identity import BEDROCK_VENDORS, HOSTED_APIS, other_names, readings

from ...facts import PROVIDERS, ProviderFacts, provider_facts, sign_patterns

# Sources: each provider's SDK for its responses, and the `gen_ai.system` that each framework's instrumentation writes.
_ID_PREFIXES = {"msg_bdrk_": "bedrock", "msg_vrtx_": "vertex_ai", "gen-1": "openrouter"}
_PREFIXES = tuple(_ID_PREFIXES)
MARKED_ID = f"^({'|'.join(_ID_PREFIXES)})"
"""A pattern for the start of a response's id, where that shows the host."""
_OWN_FIELDS = {
    "is_byok": "openrouter",
    "x_groq": "groq",
    "prompt_filter_results": "azure",
    **dict.fromkeys(("modelOutput", "model_output", "amazon-bedrock-invocationMetrics"), "bedrock"),
    **dict.fromkeys(("trafficType", "traffic_type"), "vertex_ai"),
}
_FRAMEWORKS = re.compile(
    r"strands|lang(chain|graph)|gcp\.vertex\.agent|google[-_.]adk|crew_?ai|llama[-_]?index|pydantic[-_]ai|autogen|ag2$"
    r"|semantic[-_]kernel|(microsoft\.)?agent[-_]framework|openai[-_.]agents|litellm$|mastra|agno$|smolagents|haystack"
    r"|dspy|spring[-_]ai|_other$|unknown$"
)


def host_in_id(response_id: object) -> str | None:
    if isinstance(response_id, str) and response_id.startswith(_PREFIXES):
        return next(host for prefix, host in _ID_PREFIXES.items() if response_id.startswith(prefix))
    return None


def host_in_response(body: Any) -> str | None:
    """Return the host whose marks a response has: the start of its id, or a field that only that host sends."""
    if isinstance(body, list):
        return next(filter(None, map(host_in_response, body)), None)
    if not isinstance(body, dict):
        return None
    if host := host_in_id(body.get("id")):
        return host
    for part in (body.get("usage"), body.get("usageMetadata") or body.get("usage_metadata"), body):
        if isinstance(part, dict) and (fields := [name for name in _OWN_FIELDS if part.get(name) is not None]):
            return _OWN_FIELDS[fields[0]]
    return host_in_response([body[name] for name in ("events", "response", "body", "message") if name in body])


def _known(name: str) -> ProviderFacts | None:
    facts = provider_facts((other_names(name) or (name,))[0])
    return facts if facts in PROVIDERS else None


def _host_at(address: str) -> str | None:
    url = address.lower() if "//" in address else f"//{address.lower()}"
    return next((host for host, pattern in sign_patterns(()).items() if re.search(pattern, url)), None)


def _host_in_identifier(model: str) -> str | None:
    prefix = _known(model.lower().partition("/")[0]) if "/" in model else None
    if prefix and prefix.resells:
        return prefix.id
    api = readings(model, {})[-1].api
    return provider_facts(api).id if api in HOSTED_APIS else None


@lru_cache(maxsize=4096)
def provider_of(
    model: str | None,
    stated: str | None,
    marked: str | None = None,
    address: str | None = None,
    given: str | None = None,
    states_the_sdk: bool = False,
) -> str | None:
    """Return the provider to price a call at, or None to let the model's identifier decide.

    `stated` is the row's provider field, `marked` the host that the response shows, and `given` the user's
    `--provider`. With `states_the_sdk`, as in spans, a maker's name may only say whose SDK made the call.
    """
    name = (stated or "").lower()
    facts = _known(name)
    if facts and facts.is_router:  # It sends the bill, whoever stands behind it.
        return stated
    if marked == "openrouter":  # Its own `provider` field names the host behind it.
        return stated if marked in name else marked
    if not facts and _FRAMEWORKS.match(name):
        stated = None
    is_maker = not facts.resells if facts else name in BEDROCK_VENDORS
    if stated and not (facts or is_maker):  # Most likely the registry's own id for a provider.
        return given if given and states_the_sdk else stated

    in_identifier = _host_in_identifier(model) if model else None
    at_address = _host_at(address) if address and (is_maker or not stated) else None
    if shown := at_address or marked or in_identifier:
        host = provider_facts(shown)
        if facts and (facts == host or (facts.api == host.api and host.api in HOSTED_APIS)):
            return stated
        if (
            facts and facts.has_open_weights and not marked
        ):  # In `databricks/dbrx` at Together, the prefix is an author.
            return stated
        return None if shown == in_identifier else shown
    return given if given and (not stated or (is_maker and states_the_sdk)) else stated
