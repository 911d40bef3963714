"""An entry of `model_list` for a model, made anew or brought up to date with as few changes as can be."""

from collections.abc import Mapping
from math import isclose
from typing import Any

from ruamel.yaml.comments import CommentedMap

from modelreg import Model, Provider, Registry

from ..catalogs import family_of, present
from ..exporters.litellm_facts import mode_of
from .deployment import MARK, Deployment
from .document import Tree, mapping, own_copy, written
from .prices import bills_as, fields_for, price_fields
from .providers import differences, params_for, prefix_of

_CONNECTION = ("api_", "base_url", "aws_", "vertex_", "azure_", "tenant_id", "client_", "organization", "litellm_cred")


def provider_of(registry: Registry, model: Model) -> Provider:
    return next(provider for provider in registry.providers() if provider.id == model.provider)


def calls(deployment: Deployment, model: Model, provider: Provider) -> bool:
    return deployment.upstream == model.upstream and deployment.connection.provider == family_of(prefix_of(provider))


def _name_for(model: Model, provider: Provider) -> str:
    prefix = prefix_of(provider)
    return f"{'ollama_chat' if prefix == 'ollama' and 'chat' in model.capabilities else prefix}/{model.upstream}"


def _base_model(registry: Registry, model: Model, provider: Provider) -> str | None:
    """What LiteLLM must be told to bill a deployment whose own name it does not know."""
    is_its_own_name = provider.api == "azure" or model.upstream.startswith("arn:")
    listed = (registry.model(model.extends) if model.extends else None) or model
    if not is_its_own_name or listed.name == model.upstream:
        return None
    return f"{prefix_of(provider_of(registry, listed))}/{listed.name}"


def _as_params(registry: Registry, model: Model, parameters: Mapping[str, Any]) -> Tree:
    params = dict(parameters)
    if "max_output_tokens" in params:
        params["max_tokens"] = params.pop("max_output_tokens")
    if (budget := params.pop("reasoning_tokens", None)) is not None:
        params["thinking"] = {"type": "enabled", "budget_tokens": budget} if budget else {"type": "disabled"}
    if headers := registry.headers(model.key, params.pop("betas", ())):
        params["extra_headers"] = dict(headers)
    return params


def _is_same(theirs: Any, ours: Any) -> bool:
    if isinstance(ours, float) and isinstance(theirs, int | float):
        return isclose(theirs, ours, rel_tol=1e-9)
    return bool(theirs == (list(ours) if isinstance(ours, tuple) else ours))


def _patch(entry: Tree, part: str, changes: Tree) -> None:
    """Apply changes to one part of an entry. A value of None takes the setting out."""
    node = mapping(entry.get(part))
    changes = {name: value for name, value in changes.items() if not _is_same(node.get(name), value)}
    if changes:
        node = own_copy(node) if node else written({})
        if part in entry or not isinstance(entry, CommentedMap):
            entry[part] = node
        else:  # At the end, it would come after the comments that introduce the next entry.
            entry.insert(1, part, node)
        for name, value in changes.items():
            if value is None:
                del node[name]
            else:
                node[name] = written(value, on_one_line=True)


def _price_changes(entry: Tree, ours: Tree) -> tuple[Tree, Tree]:
    """The price changes for `litellm_params` and for `model_info`. A price stays where it is written."""
    in_params, in_info = (price_fields(mapping(entry.get(part))) for part in ("litellm_params", "model_info"))
    for_info = {name: ours.get(name) if name not in in_params else None for name in in_info}
    for_params = dict.fromkeys(in_params) | {name: price for name, price in ours.items() if for_info.get(name) is None}
    return for_params, for_info


def _for_new_model(entry: Tree, registry: Registry, model: Model, provider: Provider) -> tuple[Tree, Tree]:
    """The changes to `litellm_params` and to `model_info` when an entry gets another model."""
    mode = mode_of(model)
    described = [name for name in mapping(entry.get("model_info")) if str(name).startswith(("max_", "supports_"))]
    info = {"base_model": _base_model(registry, model, provider), "mode": None if mode == "chat" else mode}
    return dict.fromkeys(("custom_llm_provider", "base_model", *model.refuses)), info | dict.fromkeys(described)


def bring_up_to_date(
    entry: Tree, deployment: Deployment | None, registry: Registry, model: Model, parameters: Mapping[str, Any]
) -> None:
    """Make an entry of `model_list` agree with the registry.

    `deployment` is the one whose connection the entry has: itself, or for a new entry another, or none.
    """
    provider = provider_of(registry, model)
    alike = deployment if deployment and calls(deployment, model, provider) else None
    is_new_model = alike is None or alike.entry is not entry
    params: Tree = {"model": _name_for(model, provider)}
    params |= differences(provider, deployment.connection) if deployment else params_for(provider)
    info: Tree = {}
    if is_new_model:
        stale, info = _for_new_model(entry, registry, model, provider)
        params |= stale
    if alike:  # The name as it is written may also choose an endpoint.
        params["model"] = alike.model
        if is_new_model:
            params["custom_llm_provider"] = alike.params.get("custom_llm_provider")
    ours = _as_params(registry, model, parameters)
    last_mark = mapping(mapping(entry.get("model_info")).get(MARK))
    params |= dict.fromkeys(map(str, last_mark.get("parameters") or ())) | ours
    if is_new_model or not (alike and bills_as(alike, registry, model)):
        price_params, price_info = _price_changes(entry, fields_for(registry, model, provider))
        params |= price_params
        info |= price_info
    if not (deployment and deployment.entry is entry and deployment.document.is_included):
        info[MARK] = present({"model": model.key, "parameters": sorted(ours)})
    _patch(entry, "litellm_params", params)
    _patch(entry, "model_info", info)


def new_entry(group: str, like: Deployment | None) -> Tree:
    """Start an entry that copies the connection of `like`, a deployment at the same provider.

    The connection may hold settings that the registry cannot.
    """
    params = mapping(like.entry.get("litellm_params")) if like else {}
    entry: Tree = written({"model_name": group, "litellm_params": {"model": None}, "model_info": {}})
    entry["litellm_params"].update({name: value for name, value in params.items() if str(name).startswith(_CONNECTION)})
    return entry
