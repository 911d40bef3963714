"""Answers from a compiled model registry: identifiers, limits, configurations and exact costs.

This package uses the standard library only and never touches the network. `modelreg.live` adds routing.
"""

from ._errors import ArtifactError
from ._load import from_tables, load
from ._pricing import Cost, CostLine, Step, Usage
from ._records import (
    Beta,
    Budget,
    Configuration,
    Identity,
    KeyReference,
    Limits,
    Model,
    PricePeriod,
    PriceVariant,
    Provider,
    Role,
    Tenant,
    TenantProvider,
    TenantRole,
    Terms,
)
from ._registry import Registry

__version__ = "0.3.0"

__all__ = [
    "ArtifactError",
    "Beta",
    "Budget",
    "Configuration",
    "Cost",
    "CostLine",
    "Identity",
    "KeyReference",
    "Limits",
    "Model",
    "PricePeriod",
    "PriceVariant",
    "Provider",
    "Registry",
    "Role",
    "Step",
    "Tenant",
    "TenantProvider",
    "TenantRole",
    "Terms",
    "Usage",
    "from_tables",
    "load",
]
