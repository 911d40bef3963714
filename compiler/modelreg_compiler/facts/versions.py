"""Reads a family's version from a model's name, in any host's spelling.

Source: the names in LiteLLM's catalog (litellm 1.113).
"""

import re

Version = tuple[int, int]

# A date or a size is no minor version: `claude-opus-4-20250514` is 4.0, and `gpt-4-32k` is 4.0.
_CLAUDE = r"claude-(?:[a-z]+-)?(\d{1,2})(?!\d)(?:[-.](\d{1,2})(?![\da-z]))?"
_GPT = r"gpt-(\d{1,2})(?!\d)(?:\.(\d{1,2}))?"
_ANY_LINE = r"([a-z]{2,})-?(\d)(?![\db])(?:[-.](\d{1,2})(?![\db]))?"
# Some hosts drop the dot, as Azure does in `gpt-35-turbo`. So 35 is 3.5, while 10 is ten.
_FIRST_WITHOUT_ITS_DOT = 30


def _version(pattern: str, name: str) -> Version | None:
    found = re.search(pattern, name)
    if found is None:
        return None
    major = int(found[1])
    return divmod(major, 10) if major >= _FIRST_WITHOUT_ITS_DOT else (major, int(found[2] or 0))


def claude_version(name: str) -> Version | None:
    """(3, 5) for `claude-3-5-haiku`, and (10, 0) for `eu.anthropic.claude-opus-10-v1:0`."""
    return _version(_CLAUDE, name)


def gpt_version(name: str) -> Version | None:
    """(4, 1) for `gpt-4.1-mini`, and None for `gpt-oss-120b`."""
    return _version(_GPT, name)


def generation(name: str) -> tuple[str, Version] | None:
    """A name's line of models and its version in that line: ("llama", (3, 1)) for `meta.llama3-1-405b-instruct`."""
    for line, version in (("claude", claude_version(name)), ("gpt", gpt_version(name))):
        if version:
            return line, version
    found = re.search(_ANY_LINE, name.lower())
    return (found[1], (int(found[2]), int(found[3] or 0))) if found else None
