"""Which of a catalog's models somebody means by an identifier or a pattern."""

import re
from fnmatch import fnmatchcase

from modelreg import Identity
from modelreg._identity import normalize, other_names

from ..errors import ToolError
from ..facts import KNOWN, OPEN_WEIGHTS, is_makers_name, synonyms
from ..findings import closest, quoted
from .fold import Imported
from .selection import Line, covers, is_pattern
from .whole import WholeCatalog

_MOST_LISTED = 4
# Among thousands of names, some stranger is always loosely like a given one.
_LOOSELY, _CLOSELY = 0.65, 0.85


class NoSuchModelError(ToolError):
    """The catalog has no one model for a name or pattern."""


def _bare(name: str) -> str:
    return normalize(name.rpartition("/")[2])


def _likelihood(model: Imported) -> tuple[bool, bool, int, str]:
    """Well-known providers first, makers before resellers, then the model that the catalog has most rows for."""
    is_resold = bool(model.entry.get("maker")) or "/" in model.name
    return model.provider not in KNOWN, is_resold, -len(model.rows), model.key


def _named_host(text: str) -> str:
    """What stands before the model in `host/model` or `host:model`, if anything does. `mistral:7b` has only a tag."""
    found = re.match(r"([^/:]+)(/.|:[a-z].*-)", text.lower())
    return found[1] if found else ""


def _at_named_host(catalog: WholeCatalog, text: str) -> list[Imported]:
    host = _named_host(text)
    names = synonyms(host) if host else ()
    return [model for model in catalog.models.values() if model.provider in names]


def _nearest(name: str, models: list[Imported], cutoff: float) -> str | None:
    length = len(name) if is_pattern(name) else None  # A pattern is compared with the beginnings of names.
    keys = {_bare(model.name)[:length]: model.key for model in sorted(models, key=_likelihood, reverse=True)}
    nearest = closest(re.sub(r"[*?]", "", name), keys, cutoff)
    return keys[nearest] if nearest else None


def _may_have_retired(name: str, nearest: str | None) -> bool:
    """Whether a missing name is well formed, as `claude-3-opus` is, and so more likely gone than misspelt.

    A slip such as `claude-sonet-5` has the version numbers of the name nearest to it.
    """
    if is_pattern(name) or not (is_makers_name(name) or re.search(OPEN_WEIGHTS, name)):
        return False
    versions = re.findall(r"\d+", name)
    return bool(versions) and (nearest is None or versions != re.findall(r"\d+", _bare(nearest)))


def _no_match(catalog: WholeCatalog, text: str) -> NoSuchModelError:
    """Suggests the nearest key at the provider that is named, or else at a maker."""
    there = _at_named_host(catalog, text)
    makers = [model for model in catalog.models.values() if not model.entry.get("maker")]
    name = _bare(re.split(r"[/:]", text, maxsplit=1)[1] if there else text)
    nearest = _nearest(name, there or [model for model in makers if model.provider in KNOWN], _LOOSELY)
    is_elsewhere = bool(there) and not nearest
    nearest = nearest or _nearest(name, list(catalog.models.values()), _CLOSELY)
    advice = "try another --catalog, or write it under `models`"
    if nearest:
        advice = f"{advice} (it has {nearest}, at another provider)" if is_elsewhere else f"did you mean {nearest}?"
    if _may_have_retired(name, nearest):
        advice = f"it may have retired, since catalogs drop such models; if not, {advice}"
    return NoSuchModelError(f"{catalog.choice.kind} has nothing for {quoted(text)}; {advice}")


def _is_meant(catalog: WholeCatalog, identifier: str, identity: Identity) -> bool:
    """That some small gateway alone lists a name does not show that it is the gateway's model which is meant."""
    model = catalog.models[identity.model.key]
    if identity.unpriced:  # A fine-tune or a tag still brings its base model, from the host that it names.
        there = _at_named_host(catalog, identifier)
        if identity.match != "base" or (there and model not in there):
            return False
    claims = catalog.source.providers[model.provider].get("claims", ())
    return (
        model.provider in KNOWN
        or any(name in identifier.lower() for name in synonyms(model.provider))
        or any(row.unqualified for row in model.rows)
        or any(fnmatchcase(model.name.lower(), claim) for claim in claims)
        or (is_makers_name(model.name) and not model.entry.get("maker"))
    )


def _at_own_provider(catalog: WholeCatalog, identifier: str) -> Identity | None:
    """Identify a name at the provider that its prefix names.

    `anthropic/claude-opus-4.5` asks for Anthropic's model, although a gateway lists one under that very name.
    """
    host = _named_host(identifier)
    identity = catalog.registry.identify(identifier, host) if host else None
    if identity is None or identity.unpriced:
        return None
    return identity


def identify(catalog: WholeCatalog, identifier: str) -> Identity:
    """The one model that an identifier means: the maker's, unless it names a host."""
    identity = _at_own_provider(catalog, identifier) or catalog.registry.identify(identifier)
    if identity and _is_meant(catalog, identifier, identity):
        return identity
    if identity is None or (_at_named_host(catalog, identifier) and not identity.model.name.endswith(identifier)):
        raise _no_match(catalog, identifier)
    name = _bare(identity.model.name)
    offers = sorted((model for model in catalog.models.values() if _bare(model.name) == name), key=_likelihood)
    listed = ", ".join(model.key for model in offers[:_MOST_LISTED]) + (", ..." if len(offers) > _MOST_LISTED else "")
    advice = (
        "add one of those, or try another --catalog" if other_names(_named_host(identifier)) else "name its host too"
    )
    raise NoSuchModelError(f"{catalog.choice.kind} has {quoted(identifier)} only as {listed}; {advice}")


def _lines_of_pattern(catalog: WholeCatalog, pattern: str) -> list[Line]:
    head, _, rest = pattern.lower().partition("/")
    providers = [id_ for id_ in catalog.source.providers if id_ in synonyms(head) or fnmatchcase(id_, head)]
    if rest and providers:
        there = (model for model in catalog.models.values() if model.provider in providers)
        return sorted({Line(model.provider, rest) for model in there if covers(rest, model.name)})
    # With no provider in it, a pattern is for the makers of the names that it matches.
    makers = set()
    for name in {model.name for model in catalog.models.values() if covers(pattern, model.name)}:
        identity = catalog.registry.identify(name)
        if identity and _is_meant(catalog, name, identity) and covers(pattern, identity.model.name):
            makers.add(identity.model.provider)
    claims = {id_: catalog.source.providers[id_].get("claims", ()) for id_ in makers}
    claimers = {id_ for id_ in makers if any(fnmatchcase(pattern.lower(), claim) for claim in claims[id_])}
    return sorted(Line(provider, pattern) for provider in claimers or makers)


def lines_for(catalog: WholeCatalog, text: str) -> list[Line]:
    """What `imports` should remember for an identifier in any form, or for a pattern."""
    if not is_pattern(text):
        model = identify(catalog, text).model
        return [Line(model.provider, model.name)]
    if lines := _lines_of_pattern(catalog, text):
        return lines
    raise _no_match(catalog, text)
