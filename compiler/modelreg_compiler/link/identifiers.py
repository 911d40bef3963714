"""The identifiers that a model answers to, for the checks and the artifact's index."""

from hashlib import sha256

from modelreg._identity import HOSTED_APIS, readings

from ..read.nodes import Map


def record_id(key: str, model: Map) -> str:
    return str(model.get("id") or f"model_{sha256(key.encode()).hexdigest()[:32]}")


def declared(key: str, model: Map) -> list[tuple[str, str]]:
    """The spellings that a model's entry states, each with its kind."""
    names = dict.fromkeys([key.partition("/")[2], *model.get("aliases", ())], "name")
    if "upstream" in model:
        names.setdefault(model["upstream"], "upstream")
    return list(names.items())


def derived(spelling: str, api: str) -> list[str]:
    """What is left of a spelling as its host's wrapping comes off, layer by layer.

    Only a host's own models are unwrapped: elsewhere `-v1` or `meta.` is part of the name.
    """
    return [layer.name for layer in readings(spelling, {}, api)[1:]] if api in HOSTED_APIS else []
