"""Stage 4: everything that the schema cannot know. A new check is a function in `CHECKS` and a row in `rules`."""

from collections.abc import Callable
from datetime import date

from ..findings import Findings
from ..link.catalog import Catalog
from . import applications, identifiers, keys, models, policy, prices, references, regions

# References come first: they mark the entries that the others should not judge.
CHECKS: tuple[Callable[[Catalog, Findings], None], ...] = (
    references.check_references,
    keys.check_plaintext_keys,
    identifiers.check_provider_names,
    identifiers.check_model_names,
    identifiers.check_record_ids,
    models.check_limits,
    models.check_defaults,
    prices.check_period_order,
    prices.check_magnitudes,
    prices.check_deployments,
    applications.check_configurations,
    applications.check_roles,
    applications.check_tenants,
    regions.check_regions,
    regions.check_region_names,
    policy.check_kinds,
    policy.check_usage_from,
    policy.check_allowed_providers,
    policy.check_price_ceiling,
)

# These run in `check` only, so that a date never blocks a build.
CLOCK_CHECKS: tuple[Callable[[Catalog, Findings, date], None], ...] = (policy.check_verified, policy.check_retirements)
