"""A notebook's code cells as one text, with the way back to places in the file."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"')
_CHARACTER = re.compile(r"\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u....|\\.|.")
_SOURCE = re.compile(r'"source"\s*:\s*')


class Cells(NamedTuple):
    code: str
    offsets: list[int]
    """Where each of its characters stands in the file."""
    suffix: str
    """The one that files in the notebook's language have."""


def _sources(text: str) -> Iterator[tuple[object, int, int]]:
    """Each value called `source`, and its extent. Inside a string, the quotes around the word would be escaped."""
    decoder = json.JSONDecoder()
    for found in _SOURCE.finditer(text):
        value, end = decoder.raw_decode(text, found.end())
        yield value, found.end(), end


def code_cells(text: str) -> Cells | None:
    """The code cells of a notebook, or None if the text is not a notebook."""
    pieces: list[str] = []
    offsets: list[int] = []
    try:
        notebook = json.loads(text)
        suffix = str(notebook.get("metadata", {}).get("language_info", {}).get("file_extension", ".py"))
        sources = _sources(text)
        for cell in notebook["cells"]:
            start, end = next((start, end) for value, start, end in sources if value == cell["source"])
            if cell["cell_type"] != "code":
                continue
            for string in JSON_STRING.finditer(text, start, end):
                pieces.append(json.loads(string[0]))
                offsets += [found.start() for found in _CHARACTER.finditer(text, string.start() + 1, string.end() - 1)]
            pieces.append("\n")
            offsets.append(end)
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration, RecursionError):
        return None
    return Cells("".join(pieces), offsets, suffix)
