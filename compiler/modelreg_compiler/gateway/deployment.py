"""One entry of `model_list`: where it sends calls, and for which model."""

import re
from typing import Any, NamedTuple

from ..catalogs import family_of
from ..facts import KNOWN, litellm_provider_of
from ..text import redact
from .document import Document, Tree, mapping

ENVIRONMENT = "os.environ/"
MARK = "modelreg"
"""In `model_info`, what the last export wrote: the model's key, and the names of the parameters."""
_ROUTES = re.compile(r"^(?:(?:responses|o_series|gpt5_series|converse|converse_like|invoke)/)+")
_CREDENTIALS = re.compile(
    r"aws_(?!region_name|batch)|vertex_credentials|azure_(ad|user|pass)|tenant_id|client_|organiz"
)
# What people give a server that asks for no key, since LiteLLM's client insists on one.
_PLACEHOLDER = re.compile(
    r"(?i)(sk-)?(none|empty|dummy|fake|unused|placeholder|ollama|lm-?studio|n/a|no[-_]?key|not[-_]?(needed|required|used))"
    r"([-_](api[-_])?key|[-_]required|[-_]needed)?"
)


def usual_variable(provider: str) -> str | None:
    """Where LiteLLM looks for a provider's key when it is given none."""
    if provider == "azure":
        return "AZURE_API_KEY"
    return KNOWN[provider].key_variable if provider in KNOWN else None


def variable_in(value: object) -> str | None:
    found = re.fullmatch(rf"{ENVIRONMENT}([A-Za-z_]\w*)", str(value), re.ASCII)
    return found[1] if found else None


class Connection(NamedTuple):
    """What makes deployments one provider's. Each value is as written, and so may be a variable, or a plain key."""

    provider: str
    api_base: str | None = None
    api_key: str | None = None
    api_version: str | None = None
    region: str | None = None
    project: str | None = None
    credentials: frozenset[tuple[str, str]] = frozenset()
    """Its other means of signing in, by their settings' names."""

    @property
    def has_plain_key(self) -> bool:
        return bool(self.api_key) and not variable_in(self.api_key)

    def __repr__(self) -> str:
        return f"<Connection to {self.provider}>"


class Deployment:
    def __init__(self, entry: Tree, document: Document, credentials: dict[str, Tree]) -> None:
        self.entry = entry
        self.document = document
        self.place = document.place(entry)
        self.group = str(entry["model_name"])
        own = mapping(entry.get("litellm_params"))
        credential = str(own.get("litellm_credential_name") or "")
        self.params: Tree = {**credentials.get(credential, {}), **own}
        """With those of the credential that it names."""
        self.stored_credential = "" if credential in credentials else credential
        """The name of one that only the proxy's database has."""
        self.info = mapping(entry.get("model_info"))
        self.model = str(self.params.get("model") or "")
        stated = self._text("custom_llm_provider")
        head, _, rest = self.model.partition("/")
        if rest and not self.model.startswith("arn:") and stated in (None, head):
            self.prefix: str | None = head
        else:
            self.prefix, rest = stated or litellm_provider_of(self.model), self.model
        self.upstream = _ROUTES.sub("", rest)
        self.has_route = self.upstream != rest or self.prefix not in (None, self.connection.provider)

    def _text(self, name: str) -> str | None:
        value = self.params.get(name)
        return None if value in (None, "") else str(value)

    @property
    def connection(self) -> Connection:
        provider = family_of(self.prefix or "")
        usual = usual_variable(provider)
        base = self._text("api_base") or self._text("base_url")
        if base and provider in KNOWN and base.rstrip("/") == KNOWN[provider].base_url:
            base = None
        key = self._text("api_key") or (usual and f"{ENVIRONMENT}{usual}")
        if base and key and _PLACEHOLDER.fullmatch(key):
            key = None
        credentials = {str(name): str(value) for name, value in self.params.items() if _CREDENTIALS.match(str(name))}
        if self.stored_credential:
            credentials["litellm_credential_name"] = self.stored_credential
        return Connection(
            provider,
            base,
            key,
            self._text("api_version"),
            self._text("aws_region_name") or self._text("vertex_location"),
            self._text("vertex_project"),
            frozenset(credentials.items()),
        )

    @property
    def obstacle(self) -> str | None:
        """Why the registry can have no model for it."""
        if "*" in self.group or "*" in self.model:
            return "a wildcard"
        if self.model.startswith(ENVIRONMENT) or self.group.startswith(ENVIRONMENT):
            return "a name from the environment"
        if not self.model:
            return "no model"
        if self.prefix in ("auto_router", "adaptive_router", "complexity_router"):
            return "a router of LiteLLM's own"
        if not self.prefix or not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,60}", self.prefix, re.ASCII):
            return "no provider that can be told"
        names = (self.group, self.upstream)
        if not all(name and name == redact(name).strip() and name.isprintable() and len(name) < 400 for name in names):
            return "a name that is not one plain line"
        return None

    @property
    def order(self) -> float:
        order = self.params.get("order", self.info.get("order"))
        return order if isinstance(order, int) else float("inf")

    @property
    def marked_key(self) -> Any:
        return mapping(self.info.get(MARK)).get("model")

    @property
    def base_model(self) -> str | None:
        name = self.info.get("base_model") or self.params.get("base_model")
        return str(name) if name and not variable_in(name) else None
