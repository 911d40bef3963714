"""The regions that a file sets, such as `region_name="eu-central-1"`, and whether a model's client gets them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from modelreg._regions import is_known_region

from .source import CodeFile

# `region_name="eu-central-1"`, `VERTEX_LOCATION=global`, `getenv("AWS_REGION", "us-east-1")` or Bicep's `param`.
_SETTING = re.compile(
    r"""(?i:region|location)\w*["']?\)?(?::? +(?i:str|string)\b)?"""
    r"""\s*(?:[:=,(]|or\b|\|\||\?\?)\s*["']?([a-z][a-z0-9-]+)"""
)
_ADDRESS = re.compile(
    r"//(?:bedrock[\w-]*\.([a-z0-9-]+)\.|([a-z0-9-]+)-aiplatform\.googleapis\.com|([a-z]{2})\.api\.openai\.com)"
)
_ASSIGNED_NAME = re.compile(r"(\w*(?i:region|location)\w*)\s*(?::[\w |]+)?:?=")
_CLOUD_CLIENT = re.compile(r"(?i)bedrock|vertex|aiplatform")
_OTHER_CLIENT = re.compile(r"""\.(?:client|resource)\(\s*["']|\bnew \w+Client\(""")
# Each cloud's API, by the shape of its regions' names.
_CLOUDS = {"bedrock": r"[a-z-]+-\d+", "vertex": r"global|[a-z]+-[a-z]+\d+", "azure": r"[a-z]+\d?"}


class RegionSetting(NamedTuple):
    region: str
    line: int
    is_for_models: bool
    """False where the file does not show who reads it, as with `AWS_REGION` in `.env`."""

    @property
    def api(self) -> str | None:
        """The API for models in the cloud that has this region."""
        return next((api for api, shape in _CLOUDS.items() if re.fullmatch(shape, self.region)), None)


def _statement_at(file: CodeFile, offset: int) -> str:
    """The line, after the one that encloses it."""
    start, end = file.line_around(offset)
    return next(file.enclosing_lines(start), "") + file.text[start:end]


def _reaches_a_client(file: CodeFile, offset: int) -> bool:
    """Whether a setting stands in a client's call, or is assigned to a name that does."""
    assigned = _ASSIGNED_NAME.search(file.text, file.line_around(offset)[0], offset)
    uses = re.finditer(rf"[=:(]\s*(?:self\.|this\.)?{assigned[1]}\b(?!\s*[=:])", file.text) if assigned else ()
    return any(_CLOUD_CLIENT.search(_statement_at(file, at)) for at in (offset, *(use.start() for use in uses)))


def _candidates(file: CodeFile) -> Iterator[tuple[str, int, bool]]:
    for address in _ADDRESS.finditer(file.text):
        if is_known_region(region := address[address.lastindex or 0]):
            yield region, address.start(), True
    for setting in _SETTING.finditer(file.text):
        if is_known_region(setting[1]):
            is_for_models = _reaches_a_client(file, setting.start(1))
            if is_for_models or not _OTHER_CLIENT.search(_statement_at(file, setting.start())):
                yield setting[1], setting.start(1), is_for_models


def regions_in(file: CodeFile) -> list[RegionSetting]:
    """The file's regions, without those in comments and those of other services, such as S3."""
    return [
        RegionSetting(region, file.place(offset)[0], is_for_models)
        for region, offset, is_for_models in _candidates(file)
        if not file.is_in_a_comment(offset)
    ]


def has_a_client(file: CodeFile) -> bool:
    """Whether the file names an SDK or a service for models that takes a region."""
    return "openai" in file.lowered or _CLOUD_CLIENT.search(file.text) is not None
