"""The format version that an artifact is given: the lowest whose readers get it right.

Routers are upgraded one by one. So an artifact that uses nothing new stays readable by a runtime of format 1, which
refuses any other instead of misreading it.
"""

from modelreg._identity import HOSTED_APIS

from ..link.catalog import Catalog

_FIRST_MODEL_FIELDS = frozenset(
    "id title description extends upstream aliases enabled priority default_for capabilities limits betas "
    "reasoning tokenizer options tier generation released legacy retires successor created_at updated_at prices "
    "min_cache_tokens".split()  # Only the gate reads the last.
)
_FIRST_PROVIDER_FIELDS = frozenset(
    "name description api enabled base_url api_version api_key aliases claims "
    "default_model default_limits tiers".split()
)
_FIRST_PRICE_FIELDS = frozenset("from source verified via rates variants when multiplier".split())


def _has_new_prices(catalog: Catalog) -> bool:
    for _, _, entry in catalog.priced_entries():
        for period in entry.get("prices", ()):
            if not all(map(_FIRST_PRICE_FIELDS.issuperset, (period, *period.get("variants", ())))):
                return True
    return False


def _has_regions(catalog: Catalog) -> bool:
    """Whether it has what format 2 would ignore: a list of allowed regions, or a region outside Bedrock and Vertex."""
    entries = [catalog.policy, *catalog.configurations.values(), *catalog.roles.values(), *catalog.tenants.values()]
    placed = [*catalog.models.values(), *(one for one in catalog.providers.values() if one["api"] not in HOSTED_APIS)]
    return any("allowed_regions" in entry for entry in entries) or any("region" in entry for entry in placed)


def format_needed(catalog: Catalog) -> int:
    if _has_regions(catalog):
        return 3
    first_fields_only = (
        all(map(_FIRST_MODEL_FIELDS.issuperset, catalog.models.values()))
        and all(map(_FIRST_PROVIDER_FIELDS.issuperset, catalog.providers.values()))
        and not _has_new_prices(catalog)
    )
    return 1 if first_fields_only else 2
