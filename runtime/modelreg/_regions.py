"""Where a call is served, and whether a list of allowed regions covers that.

A region's name is not its geography: `eu-west-2` is London, and `europe-west6` is Zurich. So the EU's regions are
listed one by one, and a region that is in no row is covered only by its own name.
Sources: the lists of regions of AWS, Google Cloud and Azure.
"""

import re
from collections.abc import Collection

from ._identity import readings
from ._records import Model, Provider, Tenant

_GEOGRAPHIES = {
    "eu": r"eu-(central-1|west-[13]|north-1|south-[12])|europe-(central2|north[12]|southwest1|west([13489]|10|12))"
    r"|(north|west)europe|(france|poland|spain|sweden|belgium|germanywest)central|italynorth|austriaeast",
    "uk": r"eu-west-2|europe-west2|uk(south|west)",
    "ch": r"eu-central-2|europe-west6|switzerland(north|west)",
    "us-gov": r"us-gov-.+|usgov.+",
    "us": r"us-(east|west|central|south)-?\d+|(east|west|(north|south|west)?central)us\d?",
    "ca": r"ca-(central|west)-1|northamerica-northeast[12]|canada(central|east)",
    "jp": r"ap-northeast-[13]|asia-northeast[12]|japan(east|west)",
    "kr": r"ap-northeast-2|asia-northeast3|korea(central|south)",
    "in": r"ap-south-[12]|asia-south[12]|(central|south|west)india",
    "au": r"ap-southeast-[24]|australia-southeast[12]|australia(east|southeast)",
    "apac": r"ap-.+|asia-.+|(south)?eastasia",
}
_PART_OF = {"us-gov": "us", "jp": "apac", "kr": "apac", "in": "apac", "au": "apac"}


def geography_of(region: str) -> str:
    """The geography of a cloud's region, as `eu` is that of `eu-central-1`. Any other name is its own."""
    return next((name for name, regions in _GEOGRAPHIES.items() if re.fullmatch(regions, region)), region)


def is_known_region(region: str) -> bool:
    return region == "global" or geography_of(region) in _GEOGRAPHIES


def region_in(name: str) -> str | None:
    """The geography or location that a model's name pins, as `eu.` does on Bedrock."""
    place = readings(name, {})[-1]
    return place.geography or place.location


def regions_of(provider: Provider, model: Model, pinned: str | None, tenant: Tenant | None = None) -> tuple[str, ...]:
    """Each place that a call passes through; empty if that is unknown. `pinned` is what the name that is sent says.

    Nothing is known of an address that a tenant chose, whatever the provider's entry says.
    """
    own = tenant.providers.get(provider.id) if tenant else None
    stated = () if own and own.base_url else (model.region, provider.region)
    return tuple(dict.fromkeys(filter(None, (pinned, *stated))))


def are_within(regions: Collection[str], allowed: Collection[str]) -> bool:
    """Whether the list covers each of the regions. An unknown place is within nothing."""
    for region in regions:
        geography = geography_of(region)
        if not any(name in allowed for name in (region, geography, _PART_OF.get(geography))):
            return False
    return bool(regions)


def described(regions: Collection[str]) -> str:
    return " and ".join(regions) or "an unknown region"
