"""Changes to a request that a provider's error message asks for. The request is then sent once more.

They cover what the registry cannot know, such as whose signatures an account accepts, and what it does not yet say.
"""

import re
from typing import Literal

RequestFix = Literal[
    "drop_reasoning",
    "echo_reasoning",
    "short_call_ids",
    "answer_tools",
    "use_responses_for_tools",
    "use_responses",
    "use_budget",
]

_REFUSALS: dict[RequestFix, str] = {
    "drop_reasoning": (
        r"invalid `?(signature`? in `?thinking|data`? in `?redacted_thinking)|bound to a different conversation"
        r"|encrypted.content.* (verified|decrypted)|corrupted thought signature|thought signature is not valid"
    ),
    "echo_reasoning": r"reasoning_content.* (missing|passed back)|missing `?reasoning_content",
    "short_call_ids": r"tool call id .* length of 9",
    "answer_tools": r"unexpected role .{1,2}user.{1,2} after role .{1,2}tool",
    "use_responses_for_tools": r"function tools.* use /?v1/responses",
    "use_responses": r"(use|only supported in) /?v1/responses",
    "use_budget": r"thinking level is not supported for this model",
}


def fix_for(refusal: str) -> RequestFix | None:
    return next((fix for fix, words in _REFUSALS.items() if re.search(words, refusal, re.IGNORECASE)), None)


def lasting_fixes(request_fixes: frozenset[RequestFix]) -> frozenset[RequestFix]:
    """Return the fixes to keep for later calls: those that are about the model, and not about one conversation."""
    return request_fixes - {"drop_reasoning"}
