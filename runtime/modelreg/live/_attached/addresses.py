"""Which provider a request is for, and the same request for another address, key or model."""

import json
import re
from urllib.parse import quote

import httpx2

from ..._records import Provider, Tenant
from ..._registry import Registry
from .._adapters import Json
from .._route import Endpoint
from .apis import Billed, form_field

_MAKERS = {
    "openai": "https://api.openai.com/v1",
    "anthropic": "https://api.anthropic.com",
    "gemini": "https://generativelanguage.googleapis.com",
}
# Where these providers also serve OpenAI's API, by their own guides.
_COMPATIBLE = {
    _MAKERS["anthropic"]: "https://api.anthropic.com/v1",
    _MAKERS["gemini"]: "https://generativelanguage.googleapis.com/v1beta/openai",
    "https://api.deepseek.com": "https://api.deepseek.com/v1",
    "https://api.together.xyz/v1": "https://api.together.ai/v1",
}
_CLOUD_HOSTS = {
    "azure": r".+\.azure\.(?:com|us)",
    "bedrock": r"bedrock-(?:runtime|mantle)\.(?P<region>[\w-]+)\.(?:amazonaws\.com|api\.aws)",
    "vertex": r"(?:[\w-]+-)?aiplatform(?:\.\w+\.rep)?\.googleapis\.com",
}
_KEY_HEADERS = {"azure": "api-key", "anthropic": "x-api-key", "gemini": "x-goog-api-key"}
_ACCOUNT_HEADERS = ("authorization", *_KEY_HEADERS.values(), "openai-organization", "openai-project")
# Any other header may hold a gateway's key, and so goes only to the address that the caller gave.
_PLAIN_HEADER = re.compile(r"accept.*|content-type|user-agent|x-stainless-.*|anthropic-(version|beta)|openai-beta")


def _plain(url: str) -> str:
    """An address without what SDKs add to it, or leave off."""
    return (
        re.sub(r"(/openai(/v1)?|/anthropic)?/*\Z", "", str(httpx2.URL(url)), count=1)
        if "azure" in url
        else url.rstrip("/")
    )


def address_of(endpoint: Endpoint) -> str | None:
    """Where the registry says that a provider is. None for a cloud whose address it does not state."""
    is_the_maker = endpoint.api != "openai" or endpoint.provider == "openai"
    return endpoint.base_url or (_MAKERS.get(endpoint.api) if is_the_maker else None)


def is_at(request: Billed, endpoint: Endpoint) -> bool:
    """Whether a request goes to the endpoint's address."""
    address = address_of(endpoint)
    if address is None:
        return re.fullmatch(_CLOUD_HOSTS.get(endpoint.api, ""), request.request.url.host) is not None
    # The path's pattern may have taken the address's own last segment, as with Groq's `/openai/v1`.
    ends = [request.found.start("end")] if "end" in request.found.groupdict() else []
    longer = [request.address + request.found.string[request.found.start() : end] for end in ends]
    called = set(map(_plain, (request.address, *longer)))
    return _plain(address) in called or (request.api.family == "openai" and _COMPATIBLE.get(_plain(address)) in called)


def region_called(request: Billed) -> str | None:
    """The cloud region that a request's URL names."""
    host = re.fullmatch(_CLOUD_HOSTS["bedrock"], request.request.url.host)
    return host["region"] if host else request.found.groupdict().get("region")


def provider_of(request: Billed, registry: Registry, tenant: Tenant | None) -> Provider | None:
    """The provider at the request's address. Of several, the one that has the model, and then the maker's own entry.

    A request to a maker's public address is for the provider called after it, even if the registry moves that.
    """
    found = [
        provider
        for provider in registry.providers()
        if any(is_at(request, Endpoint.at(provider, whose)) for whose in (tenant, None))
    ]
    if not found and _MAKERS.get(request.api.family) == request.address:
        return registry.provider(request.api.family)
    region = region_called(request)
    found.sort(key=lambda one: (registry.identify(request.model, one.id) is None, one.region not in (None, region)))
    return next(iter(found), None)


def _url(request: Billed, endpoint: Endpoint, model: str, is_same_address: bool) -> httpx2.URL:
    found, url = request.found, request.request.url
    path, name = found[0], quote(model, safe="")
    if found.groupdict().get("model") and model != request.model:
        path = found.string[found.start() : found.start("model")] + name + found.string[found.end("model") :]
    if is_same_address:
        return httpx2.URL(request.address + path, query=url.query or None)
    address, query = str(address_of(endpoint)).rstrip("/"), url.params.remove("key").remove("api-version")
    end = found.groupdict().get("end") or path
    if endpoint.api == "azure":
        address = re.sub(r"(/openai(/v1)?|/anthropic)?\Z", "", address, count=1)
        if request.api.family == "anthropic":
            end = f"/anthropic{end}"
        elif endpoint.api_version in (None, "v1"):
            end = f"/openai/v1{end}"
        else:
            end = f"/openai{end}" if request.api.name == "responses" else f"/openai/deployments/{name}{end}"
            query = query.set("api-version", endpoint.api_version)
    return httpx2.URL(address + end, params=query or None)


def _content(request: Billed, body: Json) -> bytes:
    content, boundary = request.request.content, request.boundary
    if body == request.body:
        return content
    if boundary is None:
        return json.dumps(body, separators=(",", ":")).encode()
    for name, value in body.items():
        if old := form_field(content, boundary, name):
            content = content[: old.start(1)] + str(value).encode() + content[old.end(1) :]
        else:
            head = f'--{boundary.decode()}\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n{value}\r\n'
            content = head.encode() + content
    return content


def rewritten(
    request: Billed, endpoint: Endpoint, model: str, body: Json, key: str | None, extra_headers: dict[str, str]
) -> httpx2.Request:
    """The request as it is sent. A `key` replaces the caller's, which never goes to another address."""
    is_same_address = not endpoint.provider or is_at(request, endpoint)
    if is_same_address and key is None and model == request.model and body == request.body and not extra_headers:
        return request.request
    headers = {
        name: value
        for name, value in request.request.headers.items()
        if name not in ("host", "content-length", "transfer-encoding")
        and (is_same_address or _PLAIN_HEADER.fullmatch(name))
        and not (key and name in _ACCOUNT_HEADERS)
    }
    for name, value in extra_headers.items():
        own = headers.get(name.lower()) if name.lower().endswith("-beta") else None
        headers[name.lower()] = f"{own},{value}" if own else value
    if key:
        is_foundry = (request.api.family, endpoint.api) == ("anthropic", "azure")
        name = "x-api-key" if is_foundry else _KEY_HEADERS.get(endpoint.api, "authorization")
        # As Anthropic's newer SDKs send it, and OpenAI's at a compatible address.
        if endpoint.api in ("anthropic", "gemini") and "authorization" in request.request.headers:
            name = "authorization"
        headers[name] = f"Bearer {key}" if name == "authorization" else key
    url = _url(request, endpoint, model, is_same_address)
    url = url.copy_remove_param("key") if key and "key" in url.params else url
    return httpx2.Request(
        "POST", url, headers=headers, content=_content(request, body), extensions=request.request.extensions
    )
