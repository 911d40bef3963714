"""One page of a long list."""

from collections.abc import Sequence
from typing import Annotated, Generic, NamedTuple, TypeVar

from fastapi import Query

T = TypeVar("T")
PageNumber = Annotated[int, Query(alias="page", ge=1)]


class Paged(NamedTuple, Generic[T]):
    rows: Sequence[T]
    total: int
    number: int
    pages: int


def paged(rows: Sequence[T], number: int, size: int) -> Paged[T]:
    """A number past the end gives the last page."""
    pages = max(-(-len(rows) // size), 1)
    number = min(number, pages)
    return Paged(rows[(number - 1) * size : number * size], len(rows), number, pages)
