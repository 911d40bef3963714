"""Stage 2: trees get their types from the schema, and what the schema refuses is reported and cut out.

Later stages can then rely on the types of whatever is left, and still check the rest of a faulty entry.
"""

from ..findings import Findings
from ..read.nodes import Map, Seq
from .scalars import apply_types
from .schema import accepts, shape

EntryId = tuple[str, str]
"""A section and a key in it."""


def validate(documents: Seq, findings: Findings) -> tuple[list[Map], set[EntryId]]:
    """A file's valid documents, and the entries from which something was cut."""
    valid: list[Map] = []
    damaged: set[EntryId] = set()
    apply_types(documents, shape())
    for index, document in enumerate(documents):
        if not accepts(document):
            from .repair import report_and_cut  # Imports jsonschema, which a clean run does without.

            document = report_and_cut(document, documents.marks[index], findings, damaged)
        valid.append(document)
    return valid, damaged
