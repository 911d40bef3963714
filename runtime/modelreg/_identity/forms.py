"""The forms that hosts wrap a model's name in, and how each is taken off.

A new form is one function in `_FORMS`. Each takes off one layer and keeps what the layer said: the host and the region.
"""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

MAX_IDENTIFIER_LENGTH = 512

# Forms that only one host uses. Gemini's `models/` is a preference and no more, since Vertex returns it too.
HOSTED_APIS = ("bedrock", "vertex")
# Catch-alls for a price variant, where no variant names the region: any but `global`; and any or none.
ANY_REGION = "regional"
OTHER_REGION = "other"
GEOGRAPHIES = frozenset({"us", "us-gov", "eu", "apac", "au", "jp", "ca", "in", "kr", "uk", "global"})
BEDROCK_VENDORS = frozenset(
    "ai21 amazon anthropic cohere deepseek google luma meta minimax mistral moonshot moonshotai nvidia openai qwen "
    "stability twelvelabs writer xai zai".split()
)
_BEDROCK_ROUTES = frozenset({"converse", "invoke"})
# These name a host even in a registry that has no provider for it.
_HOST_PREFIXES = {"bedrock": "bedrock", "vertex": "vertex", "vertex_ai": "vertex"}

# Patterns stay text until used: compiling them all would slow every start.
_DATE = r"20\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_DASHED_DATE = r"(?<![0-9])(20\d\d)-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])(?![0-9])"
_CLOUD_REGION = r"[a-z]{2}(?:-gov)?-(?:central|(?:north|south)(?:east|west)?|east|west)-\d+"
_ARN = r"arn:aws[a-z-]*:bedrock:([a-z0-9-]*):\d*:([a-z-]+)/(.+)"
_VERTEX_PATH = r"(?:projects/[^/]+/locations/([^/]+)/)?publishers/[^/]+/models/(.+)"


class Reading(NamedTuple):
    """An identifier with some layers off."""

    name: str
    provider: str | None = None
    api: str | None = None
    location: str | None = None
    geography: str | None = None

    @property
    def regions(self) -> tuple[str, ...]:
        """A geography prefix decides the price wherever the call is sent from."""
        if self.geography:
            both = (f"{self.location}/{self.geography}",) if self.location else ()
            return (*both, *region_names(self.geography))
        return region_names(self.location)


def is_cloud_region(text: str) -> bool:
    return text[-1:].isdigit() and re.fullmatch(_CLOUD_REGION, text) is not None


def region_names(region: str | None) -> tuple[str, ...]:
    """The names that a price variant may know a region by. GovCloud is priced as a whole."""
    if not region or region == "global":
        return (region,) if region else ()
    return (region, "us-gov", ANY_REGION) if region.startswith("us-gov-") else (region, ANY_REGION)


def fold(identifier: str) -> str:
    """One spelling for letter case, outer spaces, accents and dates."""
    text = identifier.strip().lower()
    if not text.isascii():
        from unicodedata import normalize as compose

        text = compose("NFC", text)
    return re.sub(_DASHED_DATE, r"\1\2\3", text) if "-" in text and "20" in text else text


def _bracketed_suffix(reading: Reading) -> Reading | None:
    if reading.name.endswith("]") and (start := reading.name.rfind("[")) > 0:
        return reading._replace(name=reading.name[:start])
    return None


def _leading_segment(reading: Reading) -> Reading | None:
    head, _, rest = reading.name.partition("/")
    if not rest:
        return None
    if head in _HOST_PREFIXES:
        return reading._replace(name=rest, api=_HOST_PREFIXES[head])
    if head == "models":
        return reading._replace(name=rest, api=reading.api or "gemini")
    if head in _BEDROCK_ROUTES and reading.api == "bedrock":
        return reading._replace(name=rest)
    if head in GEOGRAPHIES and (reading.provider or reading.api):
        return reading._replace(name=rest, location=head)
    if is_cloud_region(head):
        return reading._replace(name=rest, location=head, api=reading.api or "bedrock")
    return None


def _bedrock_arn(reading: Reading) -> Reading | None:
    if not reading.name.startswith("arn:") or not (found := re.fullmatch(_ARN, reading.name)):
        return None
    location, kind, model = found.groups()
    # Other kinds end in an opaque id. They are known only as aliases, and still tell their region.
    name = model if kind in ("foundation-model", "inference-profile") else reading.name
    return reading._replace(name=name, api="bedrock", location=location or None)


def _bedrock_prefix(reading: Reading) -> Reading | None:
    head, _, rest = reading.name.partition(".")
    if rest and head in GEOGRAPHIES:
        return reading._replace(name=rest, api="bedrock", geography=head)
    if rest and head in BEDROCK_VENDORS:
        return reading._replace(name=rest, api="bedrock")
    return None


def _bedrock_version(reading: Reading) -> Reading | None:
    """Later versions are other models (`titan-embed-text-v2`), unless a date already tells which is meant."""
    name = reading.name
    if name.endswith("-v1:0"):
        return reading._replace(name=name.removesuffix("-v1:0"), api="bedrock")
    if reading.api != "bedrock":
        return None
    if found := re.fullmatch(rf"(.+-{_DATE})-v\d+(?::\d+)?|(.+)-v1|(.+)-1:0|(.+-v\d+):0", name):
        return reading._replace(name=found[found.lastindex or 0])
    return None


def _vertex_path(reading: Reading) -> Reading | None:
    if "publishers/" in reading.name and (found := re.fullmatch(_VERTEX_PATH, reading.name)):
        return reading._replace(name=found[2], api="vertex", location=found[1])
    return None


def _vertex_version(reading: Reading) -> Reading | None:
    name, _, version = reading.name.rpartition("@")
    if name and version in ("default", "latest"):
        return reading._replace(name=name, api="vertex")
    if name and re.fullmatch(_DATE, version):
        return reading._replace(name=f"{name}-{version}", api="vertex")
    if reading.api == "vertex" and (found := re.fullmatch(rf"(.+)-v\d+(-{_DATE})", reading.name)):
        return reading._replace(name=found[1] + found[2])
    return None


def _fine_tune(reading: Reading) -> Reading | None:
    """OpenAI's `ft:BASE:org:suffix:job` and Azure's `BASE.ft-job` both become `ft:BASE`."""
    if reading.name.startswith("ft:"):
        return reading._replace(name=":".join(reading.name.split(":")[:2]))
    base, marker, _ = reading.name.partition(".ft-")
    return reading._replace(name=f"ft:{base}") if base and marker else None


_FORMS: tuple[Callable[[Reading], Reading | None], ...] = (
    _bracketed_suffix,
    _leading_segment,
    _bedrock_arn,
    _vertex_path,
    _bedrock_prefix,
    _bedrock_version,
    _vertex_version,
    _fine_tune,
)


def readings(identifier: str, providers: Mapping[str, tuple[str, str]], api: str | None = None) -> list[Reading]:
    """The identifier with ever more layers off, from the whole to the bare name.

    `providers` maps each lower-case provider id or alias to the provider's id and api. `api` is the host's, when
    that is known from elsewhere.
    """
    found = [Reading(fold(identifier), api=api)]
    head, _, rest = found[0].name.partition("/")
    if rest and head in providers:
        found.append(Reading(fold(rest), *providers[head]))
    while True:
        for form in _FORMS:
            peeled = form(found[-1])
            if peeled is not None and peeled != found[-1]:
                found.append(peeled._replace(name=fold(peeled.name)))
                break
        else:
            return found


def normalize(identifier: str) -> str:
    """The bare name inside an identifier."""
    return readings(identifier, {})[-1].name


def without_snapshot(name: str) -> str | None:
    """Return `name` for a folded `name-DATE` or `name-latest`."""
    stem, _, last = name.rpartition("-")
    return stem if stem and (last == "latest" or re.fullmatch(_DATE, last)) else None


def base_of(name: str) -> str | None:
    """The model that a bare fine-tune or `:variant` is made from."""
    if name.startswith("ft:"):
        return name.removeprefix("ft:")
    return None if name.startswith("arn:") else name.rpartition(":")[0] or None
