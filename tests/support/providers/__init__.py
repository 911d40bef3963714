"""Stand-ins for the providers' servers: the real SDKs talk to these, and they refuse what the real ones refuse.

They know their models by name, as the services do, and never read the registry. The rules come from the SDKs' types,
from litellm and pydantic-ai, and from error texts in public reports.
"""

from ..loopback import Answer
from .anthropic_api import ANTHROPIC_USAGE, anthropic, anthropic_events
from .clouds import bedrock, frames, vertex
from .gemini_api import gemini
from .openai_api import openai
from .openai_chat import OPENAI_USAGE, openai_chunks
from .wire import ARGUMENTS, TEXT, Refusal, events, wav

__all__ = [
    "ANTHROPIC_USAGE",
    "ARGUMENTS",
    "OPENAI_USAGE",
    "TEXT",
    "Answer",
    "Providers",
    "anthropic",
    "anthropic_events",
    "events",
    "frames",
    "gemini",
    "openai",
    "openai_chunks",
    "wav",
]


class Providers:
    """Answers under /anthropic, /openai and so on. Put an `Answer` or a function in `faults` to replace one's."""

    def __init__(self):
        self.faults = {}
        self.refusals = []
        """Why each refused request was refused."""

    def __call__(self, request):
        provider = request.path.split("/")[1]
        try:
            if fault := self.faults.get(provider):
                return fault(request) if callable(fault) else fault
            if request.method == "GET":
                return Answer({"data": [], "models": []})
            serve = {"anthropic": anthropic, "google": gemini, "bedrock": bedrock, "vertex": vertex}
            return serve.get(provider, openai)(request)
        except Refusal as refusal:
            self.refusals.append(str(refusal))
            return Answer(_error_body(provider, request, refusal), refusal.status)


def _error_body(provider, request, refusal):
    message = str(refusal)
    if provider == "bedrock":
        return {"message": message}
    if provider == "anthropic" or "/publishers/anthropic/" in request.path:
        return {"type": "error", "error": {"type": "invalid_request_error", "message": message}}
    if provider in ("google", "vertex"):
        return {"error": {"code": refusal.status, "message": message, "status": "INVALID_ARGUMENT"}}
    return {"error": {"message": message, "type": "invalid_request_error", "param": None, "code": None}}
