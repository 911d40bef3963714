"""Waivers and `removed` entries that can no longer match a change.

`check` has no base. But an acceptance describes the registry after its change, such as a limit that is now 64,000. If
the registry says otherwise, the acceptance matches nothing, whatever the base is. If the registry agrees, the pull
request at hand may need it, so it is left alone.
"""

from collections.abc import Mapping
from typing import NamedTuple

from modelreg import Configuration, Registry
from modelreg._choices import Chooser, Request

from ..findings import Findings, did_you_mean, quoted
from ..findings.kinds import KINDS, REMOVALS, Entry, entry_named, entry_of
from ..link.catalog import Catalog
from ..read.nodes import Map
from .guards import Guard, entry_guards, in_force, policy_guards
from .pins import Scope, bill_mark, is_pinned_to, output_cap, pin_of

_DEFINED = ("models", "providers", "configurations", "roles", "tenants", "environments")
_MOVES = ("embeddings-changed", "moved-to-other-kind", "moved-to-retired", "moved-to-unpriced", "fell-to-unnamed")
_GUARDS = (
    "allow-list-widened",
    "requirement-dropped",
    "budget-removed",
    "budget-zeroed",
    "budget-raised",
    "budget-below-spend",
)


class Head(NamedTuple):
    catalog: Catalog
    registry: Registry


class _Waiver(NamedTuple):
    kind: str
    subject: str
    field: str | None
    after: str | None


def _is_defined(catalog: Catalog, entry: Entry) -> bool:
    return entry.key in (catalog.models if entry.section == "models" else catalog.written[entry.section])


def _called(entry: Entry) -> str:
    return f"{entry.section.removesuffix('s')} {quoted(entry.key)}"


def _tenant_in(field: str | None) -> str | None:
    """A field such as `for legal` names one."""
    _, has_tenant, tenant = f" {field}".rpartition(" for ")
    return tenant if has_tenant else None


def _chooser(registry: Registry, entry: Entry, tenant: str | None) -> Chooser | None:
    """The chooser of the entry's model, or None if the entry is of a kind that resolves to no model."""
    fields = {"configurations": "configuration", "roles": "role", "defaults": "capability"}
    is_gone = (tenant and not registry.tenant(tenant)) or (entry.section == "roles" and not registry.role(entry.key))
    if entry.section not in fields or is_gone:
        return None
    return Chooser(registry, Request(tenant, **{fields[entry.section]: entry.key}))


def _route_objection(waiver: _Waiver, entry: Entry, registry: Registry) -> str | None:
    chooser = _chooser(registry, entry, _tenant_in(waiver.field))
    if chooser is None:
        return None
    if waiver.kind == "configuration-disabled" and chooser.enabled_configuration:
        return f"{_called(entry)} is on"
    if waiver.kind.endswith("-unserved") and (model := chooser.first()):
        return f"{_called(entry)} is served by {model.key}"
    if chooser.configuration and (objection := _setting_objection(waiver, chooser.configuration)):
        return objection
    names_a_model = waiver.kind in _MOVES and waiver.after and "/" in waiver.after
    if names_a_model and waiver.after not in [choice.subject for choice in chooser.choices()]:
        return f"{_called(entry)} does not use {waiver.after}"
    return None


def _tenant_objection(waiver: _Waiver, registry: Registry) -> str | None:
    """The field is what the tenant asks for, as in `role writer`."""
    asked = entry_named((waiver.field or "").replace(" ", ":", 1))
    chooser = _chooser(registry, asked, waiver.subject)
    if chooser and (model := chooser.first()):
        return f"{_called(asked)} is served by {model.key} for that tenant"
    return None


def _setting_objection(waiver: _Waiver, configuration: Configuration) -> str | None:
    if (waiver.kind, waiver.field) == ("embeddings-changed", "parameters.dimensions"):
        return _value_objection(waiver, configuration.parameters.get("dimensions"))
    if (waiver.kind, waiver.field) == ("calls-too-large", "max_tokens"):
        return _value_objection(waiver, output_cap(configuration))
    return None


def _model_objection(waiver: _Waiver, registry: Registry) -> str | None:
    model = registry.model(waiver.subject)
    if model is None:
        return None
    if waiver.kind == "capability-lost" and waiver.field in model.capabilities:
        return f"{model.key} has {waiver.field}"
    if waiver.kind in ("model-disabled", "calls-unserved") and model.is_active(registry.today):
        return f"{model.key} is active"
    if waiver.kind == "identifier-removed" and not waiver.field and not waiver.subject.endswith("/"):
        return f"{quoted(waiver.subject)} resolves to {model.key}"
    if waiver.kind == "limit-lowered" and not (waiver.field or "").startswith("limits."):
        return "its field must name a limit, as in limits.context"
    windows = registry.limits(model.key)._asdict()
    values: dict[tuple[str, str | None], object] = {
        ("retirement-set", "retires"): model.retires,
        ("identifier-redirected", None): model.key,
        ("embeddings-changed", "upstream"): model.upstream,
        ("upstream-changed", "upstream"): model.upstream,
        **{("limit-lowered", f"limits.{name}"): value for name, value in {**model.limits, **windows}.items()},
    }
    if (waiver.kind, waiver.field) in values and not waiver.subject.endswith("/"):
        return _value_objection(waiver, values[waiver.kind, waiver.field])
    return None


def _value_objection(waiver: _Waiver, value: object) -> str | None:
    return None if is_pinned_to(waiver.after, value) else f"the value is {pin_of(value)}, not {quoted(waiver.after)}"


def _objection(waiver: _Waiver, head: Head) -> str | None:
    """Why no change that ends in this registry is the one that the waiver describes."""
    catalog, registry = head
    entry, guard = entry_of(waiver.kind, waiver.subject), Guard(waiver.subject, waiver.field)
    tenant = _tenant_in(waiver.field) if waiver.kind in _MOVES else None
    if tenant and not registry.tenant(tenant) and not _may_be_gone(waiver, Entry("tenants", tenant), catalog):
        return f"there is no tenant {quoted(tenant)}"
    if entry.section in _DEFINED:
        if waiver.kind in (*REMOVALS, "provider-removed"):
            return f"{_called(entry)} is still defined" if _is_defined(catalog, entry) else None
        if not _is_defined(catalog, entry):
            return None if _may_be_gone(waiver, entry, catalog) else f"there is no {_called(entry)}"
    if waiver.kind == "policy-loosened":
        return _value_objection(waiver, policy_guards(catalog.policy).get(guard))
    if waiver.kind in _GUARDS:
        return _value_objection(waiver, in_force(guard, dict(entry_guards(registry))))
    if waiver.kind == "bill-increased":
        _, marked, mark = (waiver.after or "").partition(" at ")
        return "models or prices have changed since that rise" if marked and mark != bill_mark(registry) else None
    if waiver.kind == "tenant-unserved":
        return _tenant_objection(waiver, registry)
    if entry.section in ("models", ""):
        return _model_objection(waiver, registry)
    return _route_objection(waiver, entry, registry)


def _may_be_gone(waiver: _Waiver, entry: Entry, catalog: Catalog) -> bool:
    """Whether a waiver may name an entry that no longer exists.

    An entry that has a successor is still judged, under its old name. A provider's access can go with it.
    """
    names = (entry.key, f"{entry.section.removesuffix('s')}:{entry.key}")
    has_successor = any("successor" in catalog.written["removed"].get(name, ()) for name in names)
    return (has_successor and entry.section != "models") or waiver.kind in ("base-url-changed", "key-reference-changed")


def _check_waiver(written: Map, heads: Mapping[str | None, Head], findings: Findings) -> None:
    kind, scope = written["kind"], Scope.parse(written.get("field"))
    help = None
    if kind not in KINDS:
        objection: str | None = f"there is no kind {quoted(kind)}"
        help = did_you_mean(kind, KINDS)
    elif missing := [name for name in scope.environments if name not in heads]:
        objection = f"there is no environment {quoted(missing[0])}"
    else:
        head = heads[scope.environments[0] if scope.environments else None]
        objection = _objection(_Waiver(kind, written["subject"], scope.field, written.get("after")), head)
    if objection:
        findings.add("unused-acceptance", written.place("kind"), f"this waiver matches nothing: {objection}", help)


def check_acceptances(heads: Mapping[str | None, Head], findings: Findings) -> None:
    """Check that each waiver names something real. `heads` are the registry, under None, and its environments."""
    catalog = heads[None].catalog
    for name, place in catalog.written["removed"].places():
        entries = [entry_named(name.removeprefix("model:"))]
        entries += [Entry(section, name) for section in ("configurations", "roles", "tenants", "environments")]
        if defined := [entry for entry in entries if entry.section in _DEFINED and _is_defined(catalog, entry)]:
            findings.add("unused-acceptance", place, f"{_called(defined[0])} is in `removed`, but is still defined")
    for waiver in catalog.policy.get("waivers", ()):
        _check_waiver(waiver, heads, findings)
