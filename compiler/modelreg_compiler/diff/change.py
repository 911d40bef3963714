"""One change, and the kinds that there are."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from ..display import jsonable
from ..usage import percent_change

Level = Literal["breaking", "notice", "routing", "price", "other"]
LEVELS: tuple[Level, ...] = ("breaking", "notice", "routing", "price", "other")

Renames = Mapping[str, str]
"""Old key to new, for models that kept their id and still answer to the old key."""


class Kind(NamedTuple):
    level: Level
    section: str
    """Where its subject is defined; empty if nowhere."""
    meaning: str


KINDS = {
    "model-removed": Kind("breaking", "models", "A model is gone, and its identifiers with it."),
    "identifier-removed": Kind("breaking", "", "An identifier or a provider prefix no longer resolves."),
    "identifier-redirected": Kind("breaking", "", "An identifier now means another model."),
    "identifier-unpriced": Kind("breaking", "", "An identifier is now shared by several models, so it has no price."),
    "capability-lost": Kind("breaking", "models", "A model lost a capability."),
    "limit-lowered": Kind("breaking", "models", "A limit is smaller, or a beta that raised one is gone."),
    "option-lost": Kind("breaking", "models", "A model no longer accepts an option's value."),
    "price-lost": Kind("breaking", "models", "Something that had a price has none."),
    "configuration-removed": Kind("breaking", "configurations", "A configuration is gone."),
    "role-removed": Kind("breaking", "roles", "A role is gone."),
    "tenant-removed": Kind("breaking", "tenants", "A tenant is gone."),
    "role-unserved": Kind("breaking", "roles", "A role that had a model has none."),
    "price-rewritten": Kind("notice", "models", "Calls already made now cost something else; add a period instead."),
    "base-url-changed": Kind("notice", "providers", "Keys and prompts go to a new address."),
    "key-reference-changed": Kind("notice", "providers", "Another key is sent."),
    "configuration-rerouted": Kind("routing", "configurations", "A configuration resolves to another model."),
    "default-rerouted": Kind("routing", "", "A capability's default is another model."),
    "role-rerouted": Kind("routing", "roles", "A role resolves to another model."),
    "tenant-rerouted": Kind("routing", "tenants", "A tenant gets another model for a role or configuration."),
    "price-changed": Kind("price", "models", "A rate in force differs."),
    "price-scheduled": Kind("price", "models", "A future rate differs."),
    "model-added": Kind("other", "models", "A model is new."),
    "model-renamed": Kind("other", "models", "A model kept its id and still answers to its old key."),
    "model-changed": Kind("other", "models", "Any other field of a model differs."),
    "identifier-refined": Kind("other", "", "An identifier that was only approximated finds another model."),
    **{
        f"{noun}-{verb}": Kind("other", f"{noun}s", f"{'A field of a' if verb == 'changed' else 'A'} {noun} {what}.")
        for noun in ("provider", "configuration", "role", "tenant")
        for verb, what in (("added", "is new"), ("changed", "differs"))
    },
    "provider-removed": Kind("other", "providers", "A provider is gone; its models are reported one by one."),
    "capability-changed": Kind("other", "capabilities", "A declared capability is new, gone or described anew."),
}


class Change(NamedTuple):
    kind: str
    subject: str
    before: Any = None
    after: Any = None
    field: str | None = None
    model: str | None = None
    """The model behind an identifier's change."""
    tenant: str | None = None
    """Set when only this tenant's prices, address or key changed."""
    accepted: str | None = None
    """The reason given in `removed` or a waiver."""
    file: str | None = None
    line: int | None = None

    @property
    def level(self) -> Level:
        return "notice" if self.accepted else KINDS[self.kind].level

    @property
    def breaking(self) -> bool:
        return self.level == "breaking"

    @property
    def percent(self) -> Decimal | None:
        return percent_change(self.before, self.after)

    def as_json(self) -> dict[str, Any]:
        extra = {"breaking": self.breaking, "level": self.level, "percent": self.percent}
        return dict(jsonable(self._asdict() | extra))


def field_changes(kind: str, subject: str, old: Any, new: Any, skip: Iterable[str] = ()) -> Iterator[Change]:
    """A change for each field of two records that differs, and for each key where the field is a mapping."""

    def walk(path: str, before: Any, after: Any) -> Iterator[Change]:
        if isinstance(before, dict | None) and isinstance(after, dict | None):
            for name in dict.fromkeys([*(before or ()), *(after or ())]):
                yield from walk(f"{path}.{name}", (before or {}).get(name), (after or {}).get(name))
        elif before != after:
            yield Change(kind, subject, before, after, path)

    for name in old._fields:
        if name not in skip and getattr(old, name) != getattr(new, name):
            yield from walk(name, jsonable(getattr(old, name)), jsonable(getattr(new, name)))
