"""Completes the lines of a `claude -p` stream, whose output counts are placeholders until its `result` line."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from modelreg import Usage
from modelreg._identity import normalize, without_snapshot

from ..groups import Calls, Note, Size, counts_of

Key = tuple[str, str]
"""The scope of a row's id, and that id."""

_SUMMED = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens", "web_searches")


def _bare(model: str | None) -> str:
    name = normalize(model or "")
    return without_snapshot(name) or name


def _sums(calls: list[Calls]) -> Counter[str]:
    return Counter({field: sum(getattr(call.usage, field) for call in calls) for field in _SUMMED})


class Runs:
    """The lines keep each call's own input, which picks its tier. The result adds only what they lack."""

    def __init__(self, held: dict[Key, Calls]) -> None:
        self._held = held
        self._open: dict[str, dict[str, dict[Key, None]]] = defaultdict(lambda: defaultdict(dict))
        """By session and model, the lines that no result has covered yet."""
        self._covered: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._seen: set[Key] = set()

    def add_line(self, session: str, key: Key, calls: Calls) -> None:
        if key not in self._seen:
            self._seen.add(key)
            self._open[session][_bare(calls.names.model)][key] = None

    def _take_lines(self, session: str, result: Calls) -> list[Key]:
        """Take the lines of the result's model, or else those with its input: a result may name a Bedrock profile."""
        by_model, model = self._open[session], _bare(result.names.model)
        if model not in by_model:
            inputs = {_sums([self._held[key] for key in keys])["input_tokens"]: name for name, keys in by_model.items()}
            model = inputs.get(result.usage.input_tokens, model)
        return list(by_model.pop(model, ()))

    def add_result(self, session: str, uuid: str, result: Calls, is_one_run: bool) -> None:
        """Add what the lines lack. With `is_one_run`, the result is known not to include earlier ones."""
        if (key := (session, f"{uuid} {result.names.model} {result.usage}")) in self._seen:
            return
        self._seen.add(key)
        keys = self._take_lines(session, result)
        logged, stated = _sums([self._held[key] for key in keys]), _sums([result])
        covered = self._covered[session, _bare(result.names.model)]
        # A session's later result includes the earlier ones, unless the session was resumed in a new process.
        if not is_one_run and stated["input_tokens"] >= covered["input_tokens"] + logged["input_tokens"]:
            stated -= covered
        covered.update(stated)
        missing = stated - logged
        for left, key in enumerate(reversed(keys)):
            calls = self._held[key]
            shares = Counter(
                {field: missing[field] // (len(keys) - left) for field in ("output_tokens", "web_searches")}
            )
            missing -= shares
            added = {field: getattr(calls.usage, field) + share for field, share in shares.items()}
            self._held[key] = calls._replace(usage=calls.usage.replace(**added))
        if not missing:
            return
        # These are calls that have no line, such as a small model's.
        if missing != Counter({field: count for field, count in counts_of(result.usage).items() if field in _SUMMED}):
            cached = missing["cache_read_tokens"] + missing["cache_write_tokens"]
            counts = dict(missing) | {"input_tokens": max(missing["input_tokens"], cached)}
            usage = Usage().replace(**counts, service_tier=result.usage.service_tier)
            result = result._replace(usage=usage, size=Size(0, 0, usage.input_tokens, "sum"))
        self._held[session, f"result {len(self._held)}"] = result

    def notes(self) -> Iterator[Note]:
        if unfinished := sorted(session for session, by_model in self._open.items() if by_model):
            wording = "the stream of session {} has no result with `modelUsage`, so its output is counted too low"
            yield from (Note("stream-unfinished", wording, (session,)) for session in unfinished)
