"""Where code names a configuration or a role."""

import re
from collections.abc import Iterable, Iterator

from .context import context_of
from .source import CodeFile

_ID = r"""\s*(?:(?:configuration|role)\s*=\s*)?["'](?P<id>[^"'\\\n{}$%]+)["']\s*[,)}\n]"""
_ROUTING = r"(?:(?:async_)?resolve|explain|council|record|scope|reserve)\((?:[^()]|\([^()]*\))*?\b"
# Each pattern stands under a text that is quicker to look for, and without which it cannot match.
_OUR_CALLS = {
    "configuration": {
        "model_for(": rf"\.model_for\({_ID}",
        "system_prompt(": rf"\.system_prompt\({_ID}",
        "configuration": rf"\.(?:configuration(?:_model)?\(|{_ROUTING}(?=configuration\s*=)){_ID}",
    },
    "role": {
        "role": rf"\.(?:(?<=registry\.)role\(|{_ROUTING}(?=role\s*=)){_ID}",
        "router.": rf"\.(?<=router\.)(?:(?:async_)?resolve|explain|council)\([^(),=]+,{_ID}",  # After the tenant.
    },
}
_OUR_COMMAND = (
    r"""(?:/resolve\?(?:[^\s"']*&)?{0}=|modelreg resolve\b[^\n]*--{0}[ =]["']?)(?P<id>[\w.-]+)(?=[&"'`\s]|$)"""
)
_SIGNS_OF_OURS = ("modelreg", "egistry", "outer", "REGISTRY", "ROUTER", "/resolve?")
_IS_OURS = re.compile(r"\bmodelreg\b|\bmodel_registry\b")
_OUR_OBJECT = re.compile(r"(?i)(?:registry|router)(?:\(\))?\Z")
_SETTING = re.compile(r"""(?i)config(?:uration)?[_-]?(?:id|name)?["']?\s*[:=]\s*["']?\Z""")
# Our calls take a capability here, and a configuration is often called after one.
_CAPABILITY = re.compile(r"""(?:default_model\(|(?:model_for|configuration_model|\.models)\([^(),]*,)\s*["']\Z""")
_REACH = 120


def in_our_calls(file: CodeFile, noun: str) -> Iterator[tuple[int, str]]:
    """Yield the ids of a `configuration` or `role` in our own calls and commands, with their offsets.

    Only there can a misspelt id be told from any other string.
    """
    text = file.text
    if not any(word in text for word in _SIGNS_OF_OURS):
        return
    for mark, pattern in _OUR_CALLS[noun].items():
        for found in re.finditer(pattern, text) if mark in text else ():
            is_ours = _OUR_OBJECT.search(text, max(0, found.start() - 12), found.start()) or _IS_OURS.search(text)
            if is_ours and file.lexer.span_at(found.start()) is None:
                yield found.start("id"), found["id"]
    if "/resolve?" in text or "modelreg resolve" in text:
        for found in re.finditer(_OUR_COMMAND.format(noun), text):
            if not file.is_in_a_comment(found.start()):
                yield found.start("id"), found["id"]


def configurations_asked_for(file: CodeFile, known: Iterable[str]) -> list[tuple[int, str]]:
    """The configuration ids in a file, with their offsets. `known` is the registry's ids among the file's words."""
    found = dict(in_our_calls(file, "configuration"))
    for name in known:
        for start in file.occurrences(name):
            context = context_of(file, start, start + len(name))
            before = file.text[max(0, start - _REACH) : start]
            if context is None or context.is_mention or _CAPABILITY.search(before):
                continue
            # `support-chat` is an id wherever it stands, and `summary` only where it is set as one.
            if not name.isalnum() or context.is_set_as_model or _SETTING.search(before):
                found[start] = name
    return sorted(found.items())
