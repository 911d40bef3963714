"""Which model an identifier means, and that model's limits."""

from .forms import (
    ANY_REGION,
    BEDROCK_VENDORS,
    GEOGRAPHIES,
    HOSTED_APIS,
    MAX_IDENTIFIER_LENGTH,
    OTHER_REGION,
    fold,
    is_cloud_region,
    normalize,
    readings,
    region_names,
    without_snapshot,
)
from .identify import Candidate, Identifier
from .limits import headers_of, limits_of
from .provider_names import other_names, provider_called

__all__ = [
    "ANY_REGION",
    "BEDROCK_VENDORS",
    "GEOGRAPHIES",
    "HOSTED_APIS",
    "MAX_IDENTIFIER_LENGTH",
    "OTHER_REGION",
    "Candidate",
    "Identifier",
    "fold",
    "headers_of",
    "is_cloud_region",
    "limits_of",
    "normalize",
    "other_names",
    "provider_called",
    "readings",
    "region_names",
    "without_snapshot",
]
