"""Credentials for Bedrock and Vertex. A key reference leads to a token, or to the cloud's own JSON document.

The SDKs search the machine when they are given nothing, and end at a metadata address. They are left to that only
where the provider says `default_credentials`.
"""

from typing import Any

from ..._identity import HOSTED_APIS
from .._errors import KeyUnavailable, UnsupportedProvider
from .._keys import document_in
from .._route import Endpoint
from .base import NO_KEY, Json

CLOUDS = HOSTED_APIS
BY_HAND = "call it with its own SDK, inside Router.reserve or before Router.record"
_GOOGLE_SCOPES = ["https://www.googleapis.com/auth/cloud-platform"]


def require_settings(endpoint: Endpoint, needs_project: bool) -> None:
    names = []
    if not endpoint.region and (needs_project or endpoint.api == "bedrock"):
        names.append("region")
    if not endpoint.project and needs_project:
        names.append("project")
    if not (endpoint.key or endpoint.default_credentials):
        names.append("api_key or default_credentials")
    if names:
        raise UnsupportedProvider(
            f"provider {endpoint.provider} has api {endpoint.api}, and needs {', '.join(names)}; or {BY_HAND}"
        )


def aws_keys(endpoint: Endpoint, key: str) -> Json:
    """The attributes of an `AnthropicBedrock`. The document is what `aws configure export-credentials` prints."""
    document = document_in(key)
    if document is None:
        return {"api_key": key}
    if not (document.get("AccessKeyId") and document.get("SecretAccessKey")):
        raise KeyUnavailable(f"the credentials of provider {endpoint.provider} need AccessKeyId and SecretAccessKey")
    return {
        "api_key": None,
        "aws_access_key": document["AccessKeyId"],
        "aws_secret_key": document["SecretAccessKey"],
        "aws_session_token": document.get("SessionToken"),
    }


def google_credentials(endpoint: Endpoint, key: str) -> Any:
    """Make credentials from an access token, or a service account's or user's key. With None, the SDK searches."""
    from google.oauth2 import credentials, service_account

    if key == NO_KEY:
        return None
    user: Any = credentials.Credentials
    document = document_in(key)
    if document is None:
        return user(key)
    # The other kinds of document name programs to run and addresses to ask.
    readers: dict[str, Any] = {
        "service_account": service_account.Credentials.from_service_account_info,
        "authorized_user": user.from_authorized_user_info,
    }
    try:
        return readers[document["type"]](document, scopes=_GOOGLE_SCOPES)
    except (KeyError, ValueError, TypeError):
        raise KeyUnavailable(
            f"the credentials of provider {endpoint.provider} are not a whole service_account or authorized_user key"
        ) from None


def vertex_url(endpoint: Endpoint) -> str:
    """Return Vertex's address without the API version. Given none, the SDKs would take one from the environment."""
    if endpoint.base_url:
        return endpoint.base_url.rstrip("/").removesuffix("/v1")
    if endpoint.region in (None, "global"):
        return "https://aiplatform.googleapis.com"
    if endpoint.region in ("us", "eu"):
        return f"https://aiplatform.{endpoint.region}.rep.googleapis.com"
    return f"https://{endpoint.region}-aiplatform.googleapis.com"
