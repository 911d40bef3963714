"""Names that only the application knows, such as an Azure deployment's. Their setting shows that they are models."""

import re
from collections.abc import Iterator

from .source import CodeFile

_REACH = 200
# Up to the value: `CHAT_MODEL=`, `model: "`, `getenv("EMBED_DEPLOYMENT", "` or `getenv("LLM_MODEL") or "`.
_SETTING = re.compile(
    r"""(?i)(?:model|deployment)(?:[_-]?(?:name|id))?["']?[\])]?(?:\s*:\s*\w+(?=\s*=))?"""
    r"""\s*(?:=>|:[=-]?|=|,|\bor\b|\|\||\?\?)\s*["'`]?(?=[a-z][\w.]*[-/:\d])"""
)
# Django, cars and Kubernetes have models and deployments too.
_ABOUT_AI = re.compile(r"(?i)llm|embed|chat(?:\b|_|model)|completion|responses\.|messages\.|openai|ollama|bedrock")


def _opening_line(file: CodeFile, line_start: int) -> str:
    """The line that opens the call whose arguments start above, if there is one."""
    above = file.text[max(0, line_start - _REACH) : line_start]
    opening = re.search(r"[^\n]*\(\{?\n(?:[^\n]*,\n)*\Z", above)
    return opening[0].partition("\n")[0] if opening else ""


def private_names_in(file: CodeFile, start: int, end: int) -> Iterator[int]:
    """Yield the offset of each value in that stretch that is set as an AI model, and has a name's dash or digit."""
    for found in _SETTING.finditer(file.text, start, end):
        line_start, _ = file.line_around(found.start(), _REACH)
        if _ABOUT_AI.search(_opening_line(file, line_start) + file.text[line_start : found.end()]):
            yield found.end()
