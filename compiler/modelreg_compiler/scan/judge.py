"""What is wrong with the references: one finding for each model, wherever and however often it is named."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from modelreg import Identity, Model, Registry

from ..display import midnight, price_summary
from ..findings import RULES, Finding, Findings, closest, did_you_mean, quoted
from ..retirement import notice_days, successor_of
from ..text import first_few, plural, redact
from .code import Code
from .evidence import Evidence, is_served_elsewhere, points_elsewhere
from .reference import Reference
from .vocabulary import Meaning, vocabulary_of

_PLACES_SHOWN = 5
_IN_A_LIST = {
    "retired-model": "retired",
    "retiring-model": "retiring",
    "disabled-model": "switched off",
    "forbidden-provider": "at a forbidden provider",
    "unlisted-model": "unknown",
}


class _Problem(NamedTuple):
    rule: str
    subject: str
    """References with the same rule and subject share a finding."""
    message: str
    help: str | None = None


class _Judge:
    def __init__(self, registry: Registry, policy: Mapping[str, Any], today: date, source: str) -> None:
        self._registry = registry.as_of(today)
        self._policy = policy
        self._today = today
        self._source = source
        self._vocabulary = vocabulary_of(registry)
        self._evidence = Evidence(registry, self._vocabulary) if source == "catalog" else None

    def problems(self, reference: Reference) -> list[_Problem]:
        found = self._of_configuration(reference) if reference.configuration else self._of_model(reference.identifier)
        return [problem for problem in found if self._policy.get("rules", {}).get(problem.rule) != "off"]

    def is_doubtful(self, reference: Reference, code: Code) -> bool:
        """Whether its place gives too little reason to think that the model is called at that provider."""
        meaning = self._evidence.meaning(reference.identifier) if self._evidence else None
        if meaning is None:
            return False
        is_only_handled = reference.is_looked_up and reference.kind == "use"
        folder_and_file = " ".join(reference.file.split("/")[-2:])
        if is_only_handled or points_elsewhere(folder_and_file, code.lead(reference), meaning):
            return True
        return is_served_elsewhere(code.endpoints(reference), meaning)

    def _of_configuration(self, reference: Reference) -> Iterator[_Problem]:
        name, configurations = reference.identifier, self._vocabulary.configurations
        entry = self._registry.configuration(name)
        if entry is None and self._source == "registry":
            message = f"the code names a configuration that does not exist: {quoted(name)}"
            yield _Problem("unknown-configuration", name, message, did_you_mean(name, configurations))
        elif entry and not entry.enabled:
            message = f"the code names configuration {quoted(name)}, which is switched off"
            yield _Problem("disabled-model", name, message, "enable the configuration or name another")

    def _of_model(self, identifier: str) -> Iterator[_Problem]:
        meaning = (self._evidence or self._vocabulary).meaning(identifier)
        if meaning is None:
            return
        identity = meaning.identity
        if identity and identity.unpriced and identity.model.provider != meaning.provider:
            identity = None  # Another provider's dates and switches say nothing of the one that is called.
        if identity and identity.unpriced and identity.match != "base" and not meaning.host:
            return  # Several providers have it, and nothing tells which is called.
        subject = identity.model.key if identity else identifier
        allowed = self._policy.get("allowed_providers")
        is_forbidden = allowed is not None and meaning.provider not in allowed
        if is_forbidden:
            message = f"the code names {subject}, and provider {meaning.provider} is not in policy.allowed_providers"
            yield _Problem("forbidden-provider", subject, message, "name a model at an allowed provider")
        if identity is None:
            if not is_forbidden and self._should_be_listed(identifier, meaning):
                message = f"the code names {quoted(identifier)}, which the {self._source} lacks at {meaning.provider}"
                advice = None if self._source == "registry" else "check the name; it may have been withdrawn"
                yield _Problem("unlisted-model", identifier, message, advice)
            return
        yield from self._of_state(identity, is_forbidden)

    def _of_state(self, identity: Identity, is_forbidden: bool) -> Iterator[_Problem]:
        model = identity.model
        retirement = self._retirement(model, "a variant of " if identity.match == "base" else "")
        if retirement:
            yield retirement
        is_retired = retirement is not None and retirement.rule == "retired-model"
        if not (model.enabled and model.provider_enabled) and not is_forbidden and not is_retired:
            which = "whose provider" if model.enabled else "which"
            yield _Problem("disabled-model", model.key, f"the code names {model.key}, {which} is switched off")

    def _should_be_listed(self, identifier: str, meaning: Meaning) -> bool:
        return not meaning.is_foreign and identifier not in self._vocabulary.configurations

    def with_suggestion(self, problem: _Problem) -> _Problem:
        """Apart from `problems`, since it is slow and a list's entries need none."""
        meaning = self._vocabulary.meaning(problem.subject) if problem.rule == "unlisted-model" else None
        if meaning is None or meaning.identity:
            return problem
        names = [model.name for model in self._registry.models(meaning.provider)]
        match = closest(problem.subject.rpartition("/")[2], names, cutoff=0.85)
        advice = problem.help or RULES[problem.rule].fix
        return problem._replace(help=f"{advice}; the nearest name is {match}") if match else problem

    def _retirement(self, model: Model, what: str) -> _Problem | None:
        if model.retires is None:
            return None
        days = (model.retires - self._today).days
        if days > notice_days(self._policy):
            return None
        rule, when = "retiring-model", f"retires on {model.retires}, in {plural(days, 'day')}"
        if days <= 0:
            rule, when = "retired-model", f"retired on {model.retires}"
        return _Problem(rule, model.key, f"the code names {what}{model.key}, which {when}", self._way_on(model))

    def _way_on(self, model: Model) -> str | None:
        """The first successor that can still be called, and what it costs."""
        successor = successor_of(self._registry, model)
        if successor is None:
            return None
        key = successor.key
        if successor.model is None:
            return f"move to its successor, {key}; `modelreg add {key}` brings it and its price"
        new, old = (price_summary(one, midnight(self._today)) for one in (successor.model, model))
        return f"move to its successor, {key}: {new}" + ("" if old == "unpriced" else f", against {old}")


def _elsewhere(references: Sequence[Reference]) -> str:
    _, *others = dict.fromkeys(f"{reference.file}:{reference.line}" for reference in references)
    return f" (also at {first_few(others, _PLACES_SHOWN)})" if others else ""


def _finding(problem: _Problem, reference: Reference, code: Code, elsewhere: str = "") -> Finding:
    rule = RULES[problem.rule]
    message, advice = redact(problem.message + elsewhere), redact(problem.help or rule.fix)
    place = (reference.file, reference.line, reference.column)
    return Finding(
        rule.name, rule.severity, *place, message, advice, code.excerpt(reference), len(reference.identifier)
    )


def _of_list(entries: Sequence[Reference], problems: Sequence[_Problem]) -> _Problem:
    counts = Counter(problem.rule for problem in set(problems))
    troubles = ", ".join(f"{counts[rule]:,} {word}" for rule, word in _IN_A_LIST.items() if counts[rule])
    models = plural(len({entry.model or entry.identifier for entry in entries}), "model")
    return _Problem("model-list", entries[0].file, f"this file lists {models}: {troubles}")


def findings_in(
    code: Code,
    references: Sequence[Reference],
    registry: Registry,
    today: date,
    policy: Mapping[str, Any],
    source: str = "registry",
) -> list[Finding]:
    """What is wrong with the references, at the policy's severities.

    `source` is `catalog` where the registry is only a catalog's models.
    """
    judge = _Judge(registry, policy, today, source)
    places: dict[_Problem, list[Reference]] = defaultdict(list)
    first_of: dict[tuple[str, str], _Problem] = {}
    lists: dict[str, list[Reference]] = defaultdict(list)
    for reference in references:
        if reference.kind == "list":
            lists[reference.file].append(reference)
        elif reference.kind == "use" and not judge.is_doubtful(reference, code):
            for problem in judge.problems(reference):
                first = first_of.setdefault((problem.rule, problem.subject), problem)
                places[first].append(reference)

    findings = Findings()
    for problem, named in places.items():
        findings.take(_finding(judge.with_suggestion(problem), named[0], code, _elsewhere(named)))
    for entries in lists.values():
        troubled = [entry for entry in entries if judge.problems(entry) and not judge.is_doubtful(entry, code)]
        if source == "catalog" and all(map(code.is_a_key_to_numbers, troubled)):
            continue
        if problems := [problem for entry in troubled for problem in judge.problems(entry)]:
            findings.take(_finding(_of_list(entries, problems), entries[0], code))
    return findings.sorted(policy.get("rules", {}))
