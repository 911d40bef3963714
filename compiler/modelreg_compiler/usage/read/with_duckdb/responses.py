"""Whole responses. Those with one outline are summed, and the readers get that outline with the sum.

An outline is a response without its usage and without what is known to cost nothing. So a field that we have never
met is still read, and at worst keeps responses apart.
"""

import json

from ..engine import literal
from ..hosts import MARKED_ID
from ..layout import PER_ROW, Layout
from .batches import Batch
from .table import Table

_ANSWERS = ("choices", "content", "output", "data")
_NEVER_BILLED = (
    *("system_fingerprint", "completed_at", "previous_response_id", "conversation", "instructions", "output_text"),
    *("metadata", "user", "safety_identifier", "prompt_cache_key", "stop_sequence", "diagnostics"),
)
_KIND = '"(type|finish_reason)":"'
_PLAIN_KINDS = (
    "text|output_text|summary_text|message|reasoning|thinking|redacted_thinking|function|function_call|tool_use|direct"
    "|stop|length|tool_calls"
)


def outline(response: str, batch: Batch, layout: Layout) -> str:
    depth = 2 if layout.nested else 1
    per_row = [batch.paths[name] for label in PER_ROW for name in layout.labels.get(label, ())]
    dropped = [*(path[-1] for path in per_row if len(path) == depth), "usage", *_ANSWERS, *_NEVER_BILLED]
    mark = f"json_object('id', regexp_extract({response} ->> 'id', {literal(MARKED_ID)}))"
    return f"CAST(json_merge_patch({response}, {literal(json.dumps(dict.fromkeys(dropped)))}, {mark}) AS VARCHAR)"


def is_more_than_an_answer(table: Table, response: str, outline: str) -> str:
    """Hosted tools, citations and refusals change a bill, so a response with any such part is read by itself."""
    answer = f"concat({', '.join(table.inside(response, (key,)) for key in _ANSWERS)})"
    plain = literal(f'{_KIND}({_PLAIN_KINDS})"')
    others = f"regexp_matches(regexp_replace({answer}, {plain}, '', 'g'), {literal(_KIND)})"
    return f"{others} OR contains({outline}, 'refusal')"
