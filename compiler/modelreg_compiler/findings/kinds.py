"""Every kind of change, once: `diff`, `modelreg rules` and the docs all read this table. It is in order of harm."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

Level = Literal["breaking", "notice", "routing", "price", "other"]
LEVELS: tuple[Level, ...] = ("breaking", "notice", "routing", "price", "other")

ANY = "any"
"""The section of a kind whose subject says what it is, as in `role:writer`, or is a model's key."""

_SECTIONS = {
    "configuration": "configurations",
    "role": "roles",
    "tenant": "tenants",
    "environment": "environments",
    "default": "defaults",
    "code": "code",
}


class Kind(NamedTuple):
    level: Level
    section: str
    """Where its subject is defined; empty if nowhere."""
    meaning: str
    why: str = ""
    pinned: bool = False
    """Whether the waiver that is offered holds only for the new value."""
    once: bool = False
    """Whether a waiver holds only in the change that adds it."""


def _breaking(section: str, meaning: str, why: str, pinned: bool = False) -> Kind:
    return Kind("breaking", section, meaning, why, pinned)


def _guard(section: str, meaning: str, why: str) -> Kind:
    return Kind("breaking", section, meaning, why, pinned=True, once=True)


KINDS = {
    # Calls fail, or go where nobody sent them
    "configuration-removed": _breaking(
        "configurations", "A configuration is gone.", "Applications that ask for it get no model and no prompt."
    ),
    "role-removed": _breaking("roles", "A role is gone.", "The router refuses a role that it does not know."),
    "tenant-removed": _breaking("tenants", "A tenant is gone.", "The router refuses a tenant that it does not know."),
    "environment-removed": _breaking(
        "environments", "An environment is gone.", "`build --env` and `serve --env` refuse its name."
    ),
    "configuration-disabled": _breaking(
        "configurations",
        "A configuration is switched off.",
        "Applications get the capability's default, with no prompt and no parameters.",
    ),
    "configuration-unserved": _breaking(
        "configurations", "A configuration that had a model has none.", "Its calls have nowhere to go."
    ),
    "role-unserved": _breaking("roles", "A role that had a model has none.", "Its calls have nowhere to go."),
    "tenant-unserved": _breaking(
        "tenants",
        "A tenant has no model for a role or configuration that it had one for.",
        "Its allow-lists rule out every model that is left.",
    ),
    "default-unserved": _breaking(
        "defaults",
        "A capability whose default was chosen with `default_for` has none.",
        "Applications that ask by capability get no model.",
    ),
    "code-broken": _breaking(
        "code",
        "The change brings a fault into the code, such as a name that the registry lacks or a refused argument.",
        "The registry is the lock file of the models that the code calls. The field is the rule that is broken.",
        pinned=True,
    ),
    "budget-zeroed": _guard(ANY, "A budget is set to 0.", "A cap of 0 allows nothing."),
    "budget-below-spend": _guard(
        ANY, "A budget is set below the pace of the recorded calls.", "Calls would be refused before the month is over."
    ),
    "region-left": _breaking(
        ANY,
        "A use that was served in one geography may be served outside it.",
        "Its data would go there. With `allowed_regions`, that list decides instead.",
        pinned=True,
    ),
    "no-room-to-reason": _breaking(
        ANY,
        "A use starts to reason, and its `max_tokens` leaves no room for that.",
        "Reasoning counts towards the cap, so the reply comes back empty, and is billed.",
        pinned=True,
    ),
    "embeddings-changed": _breaking(
        ANY,
        "Embeddings come from another model, so stored vectors no longer match.",
        "Nothing fails: searches just find the wrong things until all is embedded again.",
        pinned=True,
    ),
    "moved-to-other-kind": _breaking(
        ANY,
        "A configuration, a role or the code moves to a model for another task.",
        "A model for embeddings, say, refuses a conversation.",
        pinned=True,
    ),
    "moved-to-retired": _breaking(
        ANY,
        "A configuration, a role or the code moves to a model that has retired.",
        "The provider refuses it. The resolver never chooses it, and takes the next in line.",
        pinned=True,
    ),
    "fell-to-unnamed": _breaking(
        ANY,
        "A configuration or a chosen default falls to a model that nobody named for it.",
        "Production should call only what a person chose.",
        pinned=True,
    ),
    "calls-unserved": _breaking(
        "",
        "Recorded calls would go to a model that is no longer active, or under a name that is gone.",
        "No configuration or role takes them elsewhere.",
    ),
    "calls-too-large": _breaking(
        ANY,
        "Recorded calls would not fit the window, the output limit or `max_tokens`.",
        "The provider refuses a prompt that is too long, and cuts a reply short.",
        pinned=True,
    ),
    "retirement-set": _breaking(
        "models",
        "A model in use gets a retirement date, or an earlier one.",
        "From that day it is never chosen, and the provider refuses calls that name it.",
        pinned=True,
    ),
    "model-disabled": _breaking(
        "models",
        "A model that the code names is switched off.",
        "The code does not ask the registry for another.",
    ),
    # Guards and money
    "policy-loosened": _guard(
        "policy", "A part of `policy` is removed or loosened.", "What it stopped would pass from now on."
    ),
    "allow-list-widened": _guard(
        ANY,
        "An allow-list of providers, capabilities or regions is removed or allows more.",
        "Prompts may go where they could not.",
    ),
    "requirement-dropped": _guard(
        ANY,
        "A configuration or role no longer `requires` a capability.",
        "It may then be served by a model without it, such as one that is not on the premises.",
    ),
    "budget-removed": _guard(ANY, "A budget, or one of its two caps, is gone.", "Nothing would stop the spending."),
    "bill-increased": _guard(
        "",
        "The bill rises past `policy.gate.max_bill_increase`.",
        "The recorded calls are priced on both sides, and the base's limit judges.",
    ),
    "bill-unknown": Kind(
        "breaking",
        "",
        "Recorded calls lose their price, so `policy.gate.max_bill_increase` cannot be held.",
        "Calls with no price are left out of the bill, however much they cost.",
        once=True,
    ),
    "moved-to-unpriced": _breaking(
        ANY,
        "A configuration, a role, a chosen default or the code moves to a model with no price.",
        "Its calls leave the bill, and a budget in USD refuses them.",
        pinned=True,
    ),
    # The catalog
    "model-removed": _breaking(
        "models", "A model is gone, and its identifiers with it.", "Its calls have no price, and only assumed limits."
    ),
    "identifier-removed": _breaking(
        "",
        "An identifier or a provider prefix no longer resolves.",
        "Calls that use it have no price, and only assumed limits.",
    ),
    "identifier-redirected": _breaking(
        "", "An identifier now means another model.", "Calls that use it get that model's prices and limits.", True
    ),
    "identifier-unpriced": _breaking(
        "",
        "An identifier is now shared by several models, so it has no price.",
        "Prices are never borrowed. Name the provider, or give one of the models a higher `priority`.",
    ),
    "capability-lost": _breaking(
        "models", "A model lost a capability.", "Calls that need it are no longer sent there."
    ),
    "limit-lowered": _breaking(
        "models", "A limit is smaller, or a beta that raised one is gone.", "Calls that fitted may not.", pinned=True
    ),
    "option-lost": _breaking(
        "models", "A model no longer accepts an option's value.", "Calls that use the value are refused."
    ),
    "price-lost": _breaking(
        "models", "Something that had a price has none.", "Such calls leave the bill, and a budget in USD refuses them."
    ),
    # Called out
    "base-url-changed": Kind("notice", "providers", "Keys and prompts go to a new address."),
    "key-reference-changed": Kind("notice", "providers", "Another key is sent."),
    "model-left-catalog": Kind(
        "notice", "models", "An imported model is no longer in its catalog, and may have retired."
    ),
    "endpoint-changed": Kind("notice", ANY, "A use moves to another provider entry, with another address or key."),
    "moved-to-unstable": Kind("notice", ANY, "A use moves to a preview model, or to a floating `-latest` name."),
    "fallback-too-small": Kind("notice", ANY, "Recorded calls would not fit a new fallback."),
    "fallback-expensive": Kind(
        "notice", ANY, "A new fallback would cost at least three times as much, or has no price."
    ),
    "fallback-lost": Kind("notice", ANY, "A tenant loses its last usable fallback."),
    "snippet-dropped": Kind("notice", "configurations", "A configuration's prompt loses a snippet."),
    "code-doubtful": Kind("notice", "code", "The change may bring a fault into the code; only running it would tell."),
    "upstream-changed": Kind("notice", "models", "The provider is asked for another name than before."),
    "capability-granted": Kind(
        "notice", "models", "A model in use gains a declared capability that a configuration or role requires."
    ),
    "budget-raised": Kind("notice", ANY, "A budget allows more."),
    "acceptance-added": Kind("notice", "", "A new waiver or `removed` entry accepts nothing in this change."),
    "price-rewritten": Kind("notice", "models", "Calls already made now cost something else; add a period instead."),
    "code-rerouted": Kind("routing", "code", "The code names another model in the same place."),
    "configuration-rerouted": Kind("routing", "configurations", "A configuration resolves to another model."),
    "default-rerouted": Kind("routing", "defaults", "A capability's default is another model."),
    "role-rerouted": Kind("routing", "roles", "A role resolves to another model."),
    "tenant-rerouted": Kind("routing", "tenants", "A tenant gets another model for a role or configuration."),
    "price-changed": Kind("price", "models", "A rate in force differs."),
    "price-scheduled": Kind("price", "models", "A future rate differs."),
    # The rest
    "policy-changed": Kind("other", "policy", "A part of `policy` differs, and is no looser."),
    "code-changed": Kind("other", "code", "The code starts or stops naming a model."),
    "environment-added": Kind("other", "environments", "An environment is new."),
    **{
        f"{noun}-{verb}": Kind("other", f"{noun}s", meaning.format(noun))
        for noun in ("configuration", "role", "tenant", "provider")
        for verb, meaning in (("added", "A {} is new."), ("changed", "A field of a {} differs."))
    },
    "provider-removed": Kind("other", "providers", "A provider is gone; its models are reported one by one."),
    "model-added": Kind("other", "models", "A model is new."),
    "model-renamed": Kind("other", "models", "A model kept its id and still answers to its old key."),
    "model-changed": Kind("other", "models", "Any other field of a model differs."),
    "identifier-refined": Kind("other", "", "An identifier that was only approximated finds another model."),
    "capability-changed": Kind("other", "capabilities", "A declared capability is new, gone or described anew."),
}

REMOVALS = tuple(
    f"{noun}-removed" for noun in ("model", "identifier", "configuration", "role", "tenant", "environment")
)
"""The kinds that a `removed` entry accepts."""


class Entry(NamedTuple):
    """What a change is about."""

    section: str
    key: str


def entry_named(name: str) -> Entry:
    """Parse a name such as `role:writer`. A name with no such prefix is a model's key."""
    noun, colon, key = name.partition(":")
    return Entry(_SECTIONS[noun], key) if colon and noun in _SECTIONS else Entry("models", name)


def entry_of(kind: str, subject: str) -> Entry:
    section = KINDS[kind].section
    return entry_named(subject) if section == ANY else Entry(section, subject)


def level_under(policy: Mapping[str, Any], kind: str) -> Level:
    """A kind's level after `policy.gate.kinds`."""
    levels: dict[str | None, Level] = {"breaking": "breaking", "notice": "notice", "off": "other"}
    return levels.get(policy.get("gate", {}).get("kinds", {}).get(kind), KINDS[kind].level)
