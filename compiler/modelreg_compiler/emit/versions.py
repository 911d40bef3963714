"""The format version that an artifact is given: the lowest whose readers get it right.

Routers are upgraded one by one. So an artifact that uses nothing new stays readable by a runtime of format 1, which
refuses any other instead of misreading it.
"""

from ..link.catalog import Catalog

_FIRST_MODEL_FIELDS = frozenset(
    "id title description extends upstream aliases enabled priority default_for capabilities limits betas "
    "reasoning tokenizer options tier generation released legacy retires successor created_at updated_at prices".split()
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


def format_needed(catalog: Catalog) -> int:
    first_fields_only = (
        all(map(_FIRST_MODEL_FIELDS.issuperset, catalog.models.values()))
        and all(map(_FIRST_PROVIDER_FIELDS.issuperset, catalog.providers.values()))
        and not _has_new_prices(catalog)
    )
    return 1 if first_fields_only else 2
