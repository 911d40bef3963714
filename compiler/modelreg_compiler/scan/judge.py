"""What is wrong with the references: one finding for each model, wherever and however often it is named."""

import shlex
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from modelreg import Identity, Model, Registry
from modelreg._identity import normalize
from modelreg._regions import are_within, described, regions_of

from ..display import called_price
from ..facts import is_makers_name, provider_facts
from ..findings import RULES, Finding, Findings, closest, did_you_mean, quoted
from ..retirement import notice_days, snapshots_retire, successor_of
from ..text import first_few, plural, redact
from .aliases import CodeVersion, aliases_among
from .arguments import API, refusals
from .code import Code
from .own_constants import CallFinder
from .reference import Reference
from .vocabulary import Meaning, vocabulary_of

_PLACES_SHOWN = 5
_IN_A_LIST = {
    "retired-model": "retired",
    "retiring-model": "retiring",
    "dropped-model": "no longer in the catalog",
    "disabled-model": "switched off",
    "forbidden-provider": "at a forbidden provider",
    "forbidden-region": "in a forbidden region",
    "unlisted-model": "unknown",
}


class Problem(NamedTuple):
    rule: str
    subject: str
    """References with the same rule and subject share a finding."""
    message: str
    help: str | None = None
    is_sure: bool = True
    """False for what may be no fault. `check` is silent on it, and the gate calls it out when a change brings it."""


class Judge:
    """Says what is wrong with each of some code's references. `source` is `registry`, or `catalog` for a whole one."""

    def __init__(
        self,
        code: Code,
        registry: Registry,
        policy: Mapping[str, Any],
        today: date,
        source: str = "registry",
        dropped: Container[str] = (),
        calls: CallFinder | None = None,
    ) -> None:
        """`dropped` is the keys of the models that have left their catalog. Give `calls` if `code` is only a part."""
        self._calls = calls or CallFinder(code.production_files(), code.references(registry))
        self._dropped = dropped
        self._code = code
        self._registry = registry.as_of(today)
        self._policy = policy
        self._today = today
        self._source = source
        self._vocabulary = vocabulary_of(registry)

    def problems(self, reference: Reference) -> list[Problem]:
        if reference.role:
            found = self._of_role(reference.role)
        elif reference.configuration:
            found = self._of_configuration(reference)
        else:
            found = self._of_model(reference)
        return [problem for problem in found if self._policy.get("rules", {}).get(problem.rule) != "off"]

    def _of_role(self, name: str) -> Iterator[Problem]:
        if self._source == "registry" and self._registry.role(name) is None:
            advice = did_you_mean(name, [role.id for role in self._registry.roles()])
            yield Problem("unknown-role", name, f"the code names a role that does not exist: {quoted(name)}", advice)

    def _of_configuration(self, reference: Reference) -> Iterator[Problem]:
        name, configurations = reference.identifier, self._vocabulary.configurations
        entry = self._registry.configuration(name)
        if entry is None and self._source == "registry":
            message = f"the code names a configuration that does not exist: {quoted(name)}"
            yield Problem("unknown-configuration", name, message, did_you_mean(name, configurations))
        elif entry and not entry.enabled:
            message = f"the code names configuration {quoted(name)}, which is switched off"
            yield Problem("disabled-model", name, message, "enable the configuration or name another")

    def _of_model(self, reference: Reference) -> Iterator[Problem]:
        meaning = self._vocabulary.meaning(reference.identifier, self._code.hosts_of(reference.file))
        if reference.model is None and self._is_an_alias(reference.identifier):
            return
        if meaning is None:  # Text that has taken a model's place.
            yield self._unlisted(reference, None)
            return
        if self._source == "catalog" and _is_doubtful(reference, meaning):
            return
        identity = meaning.identity if reference.is_listed else None  # Another provider's dates say nothing.
        if identity and identity.unpriced and identity.match != "base" and not meaning.host:
            return  # Several providers have it, and nothing tells which is called.
        subject = identity.model.key if identity else reference.identifier
        allowed = self._policy.get("allowed_providers")
        is_forbidden = allowed is not None and meaning.provider not in ("", *allowed)
        if is_forbidden:
            message = f"the code names {subject}, and provider {meaning.provider} is not in policy.allowed_providers"
            yield Problem("forbidden-provider", subject, message, "name a model at an allowed provider")
        if identity:
            yield from self._of_state(identity, is_forbidden)
            yield from self._of_region(reference, identity.model)
            yield from self._of_arguments(reference, identity.model)
        elif not is_forbidden and reference.identifier not in self._vocabulary.configurations:
            yield self._unlisted(reference, meaning)

    def _is_an_alias(self, name: str) -> bool:
        """Whether it is the application's own name for a model, as in `"acme-llama-4": groq("llama-4-scout")`."""
        if is_makers_name(name):
            return False
        files = self._code.files
        holds_it = cache(lambda path: name in files[path].words or f"{name}:" in files[path].words)
        called = [one for one in self._code.references(self._registry) if one.is_called and holds_it(one.file)]
        return bool(aliases_among({name}, CodeVersion(files, called)))

    def _unlisted(self, reference: Reference, meaning: Meaning | None) -> Problem:
        name, where = reference.identifier, f" at {reference.provider}" if reference.provider else ""
        message = f"the code names {quoted(name)}, which the {self._source} lacks{where}"
        is_sure = meaning is not None and not meaning.is_foreign
        if self._source == "catalog":
            is_sure &= not provider_facts(reference.provider or "").has_private_names
            return Problem("unlisted-model", name, message, "check the name; it may have been withdrawn", is_sure)
        advice = f"correct the name, or run `modelreg add {shlex.quote(reference.qualified)}`"
        return Problem("unlisted-model", name, message, advice, is_sure)

    def _of_region(self, reference: Reference, model: Model) -> Iterator[Problem]:
        allowed, provider = self._policy.get("allowed_regions"), self._registry.provider(model.provider)
        if allowed is not None and provider and reference.is_called:
            regions = regions_of(provider, model, reference.region)
            if not are_within(regions, allowed):
                where = f"{model.key} in {described(regions)}"
                yield Problem("forbidden-region", where, f"the code names {where}, outside policy.allowed_regions")

    def _of_arguments(self, reference: Reference, model: Model) -> Iterator[Problem]:
        for file, call in self._calls.of(reference) if reference.is_called else ():
            for refusal in refusals(call, model):
                line, _ = file.place((refusal.argument.key if refusal.argument else call.model_argument).start)
                message = f"{model.key} {refusal.reason}; see the call at {file.path}:{line}"
                advice = f"change {'the call' if refusal.name == API else refusal.name}, or name another model"
                subject = f"{refusal.name} for {model.key}"
                yield Problem("unsuitable-parameter", subject, message, advice, refusal.is_sure)

    def _of_state(self, identity: Identity, is_forbidden: bool) -> Iterator[Problem]:
        model = identity.model
        retirement = self._retirement(model, "a variant of " if identity.match == "base" else "")
        if retirement:
            yield retirement
        if model.key in self._dropped:
            yield Problem("dropped-model", model.key, f"the code names {model.key}, which has left its catalog")
        is_retired = retirement is not None and retirement.rule == "retired-model"
        if not (model.enabled and model.provider_enabled) and not is_forbidden and not is_retired:
            which = "whose provider" if model.enabled else "which"
            yield Problem("disabled-model", model.key, f"the code names {model.key}, {which} is switched off")

    def with_suggestion(self, problem: Problem, reference: Reference) -> Problem:
        """Add the nearest name to an unlisted one's help. It is slow, and a list's entries need none."""
        if problem.rule != "unlisted-model" or reference.model:
            return problem
        is_known = reference.provider and self._registry.provider(reference.provider)
        names = [model.name for model in self._registry.models(reference.provider if is_known else None)]
        match = closest(problem.subject.rpartition("/")[2], names, cutoff=0.85)
        return problem._replace(help=f"{problem.help}; the nearest name is {match}") if match else problem

    def _retirement(self, model: Model, what: str) -> Problem | None:
        if model.retires is None:
            return self._retirement_of_snapshots(model)
        days = (model.retires - self._today).days
        if days > notice_days(self._policy):
            return None
        rule, when = "retiring-model", f"retires on {model.retires}, in {plural(days, 'day')}"
        if days <= 0:
            rule, when = "retired-model", f"retired on {model.retires}"
        return Problem(rule, model.key, f"the code names {what}{model.key}, which {when}", self._way_on(model))

    def _retirement_of_snapshots(self, model: Model) -> Problem | None:
        """This is only a warning, since the name may point at a snapshot that the catalog lacks."""
        last = snapshots_retire(self._registry, model)
        if last is None or (last - self._today).days > notice_days(self._policy):
            return None
        when = f"{'retired' if last <= self._today else 'retires'} on {last}"
        message = f"the code names {model.key}, which has no date of its own; its last snapshot {when}"
        return Problem("retiring-model", model.key, message, f"`modelreg migrate {model.key}` moves off it")

    def _way_on(self, model: Model) -> str | None:
        """The first successor that can still be called, and what it costs."""
        successor = successor_of(self._registry, model)
        if successor is None:
            return "name another model; `modelreg migrate --dry-run` shows the candidates"
        key = successor.key
        if successor.model is None:
            return f"move to its successor, {key}; `modelreg migrate` adds it and rewrites the code"
        new, old = (called_price(self._registry, one) for one in (successor.model, model))
        return f"move to its successor, {key}: {new}" + ("" if old == "unpriced" else f", against {old}")


def _is_doubtful(reference: Reference, meaning: Meaning) -> bool:
    """Whether a whole catalog, which was not made for this code, has too little reason to judge a reference."""
    name = reference.identifier
    if not reference.is_called:
        return True
    if meaning.identity and reference.is_listed:
        return meaning.identity.model.name.islower() and not name.partition(":")[0].islower()  # A title, as `GPT-5`.
    is_its_own_word = meaning.identity is None and not any(map(str.isdigit, normalize(name.rpartition("/")[2])))
    return is_its_own_word or not (name.islower() or "/" in name)


def _elsewhere(references: Sequence[Reference]) -> str:
    _, *others = dict.fromkeys(f"{reference.file}:{reference.line}" for reference in references)
    return f" (also at {first_few(others, _PLACES_SHOWN)})" if others else ""


def _of_list(entries: Sequence[Reference], problems: Sequence[Problem]) -> Problem:
    """One finding for a long list, which names the first few models in each kind of trouble."""
    troubles = []
    for rule, word in _IN_A_LIST.items():
        if names := list(dict.fromkeys(problem.subject for problem in problems if problem.rule == rule)):
            troubles.append(f"{len(names):,} {word} ({first_few(names, 3)})")
    models = plural(len({entry.model or entry.identifier for entry in entries}), "model")
    return Problem("model-list", entries[0].file, f"this file lists {models}: {', '.join(troubles)}")


def findings_in(
    code: Code,
    references: Sequence[Reference],
    registry: Registry,
    today: date,
    policy: Mapping[str, Any],
    source: str = "registry",
    dropped: Container[str] = (),
) -> list[Finding]:
    """What is wrong with the references, at the policy's severities.

    `source` is `catalog` where the registry is only a catalog's models. A finding points at production code first.
    What only tests have fails nothing: an error there is a warning, and a warning is left out.
    """
    judge = Judge(code, registry, policy, today, source, dropped)
    places: dict[tuple[str, str], list[tuple[Problem, Reference]]] = defaultdict(list)
    lists: dict[str, list[Reference]] = defaultdict(list)
    listed = {reference.model for reference in references if reference.kind == "list" and reference.is_called} - {None}
    for reference in sorted(references, key=lambda one: (one.is_test, one.is_looked_up)):
        if reference.kind == "list" and not reference.is_test:
            lists[reference.file].append(reference)
        elif reference.kind == "use" and (reference.is_called or reference.model not in listed):
            for problem in judge.problems(reference):
                if problem.is_sure:
                    places[problem.rule, problem.subject].append((problem, reference))

    def finding(problem: Problem, named: Sequence[Reference]) -> Finding:
        rule, first = RULES[problem.rule], named[0]
        message, advice = redact(problem.message + _elsewhere(named)), redact(problem.help or rule.fix)
        place = (first.file, first.line, first.column)
        return Finding(
            rule.name, rule.severity, *place, message, advice, code.excerpt(first, references), len(first.text)
        )

    findings = Findings()
    for found in places.values():
        findings.take(finding(judge.with_suggestion(*found[0]), [reference for _, reference in found]))
    reported: set[Problem] = set()
    for entries in lists.values():
        known = [entry for entry in entries if entry.model or not entry.is_looked_up]
        problems = [one for entry in known for one in judge.problems(entry) if one.is_sure and one.rule in _IN_A_LIST]
        if not reported.issuperset(problems):  # An application may have one list in several files.
            findings.take(finding(_of_list(entries, problems), entries[:1]))
        reported.update(problems)
    return [
        one._replace(severity="warning") if code.is_test(one.file) else one
        for one in findings.sorted(policy.get("rules", {}))
        if one.severity == "error" or not code.is_test(one.file)
    ]
