"""Any number of texts to embed, in as many requests as the provider's limits need."""

from collections.abc import Callable, Sequence
from typing import Any

from ..._pricing import POSITION, Usage
from .._replies import Output
from .base import Exchange, Send, UnusableReplyError


def _batches(texts: Sequence[str], most_texts: int, most_tokens: int | None) -> list[list[str]]:
    """Split the texts so that each batch is within both limits, counting a token for each byte."""
    batches: list[list[str]] = [[]]
    size = 0
    for text in texts:
        length = len(text.encode(errors="replace")) if isinstance(text, str) else len(text)
        too_long = most_tokens is not None and size + length > most_tokens
        if batches[-1] and (len(batches[-1]) == most_texts or too_long):
            batches.append([])
            size = 0
        batches[-1].append(text)
        size += length
    return batches


def _sum(first: Usage, second: Usage) -> Usage:
    before, more = first.as_dict(), second.as_dict()
    counts = {name: before.get(name, 0) + more.get(name, 0) for name in before | more if name in POSITION}
    costs = [usage.reported_cost for usage in (first, second) if usage.reported_cost is not None]
    totals: dict[str, Any] = counts | {
        "requests": first.requests + second.requests,
        "unexplained": tuple(dict.fromkeys((*first.unexplained, *second.unexplained))),
        "reported_cost": sum(costs) if len(costs) == 2 else None,
    }
    return first.replace(**totals)


class Embeddings(Exchange):
    def __init__(
        self,
        texts: Sequence[str],
        sender: Callable[[list[str]], Send],
        vectors_of: Callable[[Any], list[Sequence[float]]],
        most_texts: int,
        most_tokens: int | None = None,
    ) -> None:
        self._waiting = _batches(texts, most_texts, most_tokens)
        first, *others = map(sender, self._waiting)
        super().__init__(first, self._add)
        self.sends += others
        self._vectors_of = vectors_of
        self._vectors: list[tuple[float, ...]] = []

    def note_usage(self, body: Any) -> None:
        """Add a batch's usage to the total, which is unknown if any batch's usage is."""
        so_far, self.usage = self.usage, None
        super().note_usage(body)
        if self.answered:
            self.usage = _sum(so_far, self.usage) if so_far and self.usage else None

    def _add(self, response: Any) -> Output:
        vectors, texts = self._vectors_of(response), self._waiting.pop(0)
        if len(vectors) != len(texts):
            raise UnusableReplyError(f"the reply has {len(vectors)} vectors for {len(texts)} texts")
        self.answered = self.billed = True
        self._vectors += map(tuple, vectors)
        return Output(embeddings=tuple(self._vectors), raw=response)
