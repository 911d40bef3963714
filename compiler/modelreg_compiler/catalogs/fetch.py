"""A catalog's JSON from a file or a URL, gzipped or not."""

import gzip
import io
import zlib
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from modelreg import __version__

from ..errors import ToolError
from ..text import parse_json

MAX_CATALOG_BYTES = 256 * 2**20
_TIMEOUT_SECONDS = 60


def _capped(stream: io.BufferedIOBase, location: str) -> bytes:
    content = bytearray()
    while chunk := stream.read(2**20):
        content += chunk
        if len(content) > MAX_CATALOG_BYTES:
            raise ToolError(f"{location} is over {MAX_CATALOG_BYTES >> 20} MiB")
    return bytes(content)


def is_url(location: str) -> bool:
    return location.startswith(("http://", "https://"))


def fetch(location: str) -> Any:
    try:
        if is_url(location):
            headers = {"User-Agent": f"modelreg/{__version__}", "Accept-Encoding": "gzip"}
            stream = urlopen(Request(location, headers=headers), timeout=_TIMEOUT_SECONDS)
        else:
            stream = open(location, "rb")  # noqa: SIM115
        with stream:
            content = _capped(stream, location)
        for _ in range(2):  # A server may gzip a .gz file again.
            if content.startswith(b"\x1f\x8b"):
                content = _capped(gzip.GzipFile(fileobj=io.BytesIO(content)), location)
    except HTTPError as error:
        raise ToolError(f"{location} answered with status {error.code}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise ToolError(f"{location} is a truncated or damaged gzip file") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "strerror", None) or getattr(error, "reason", error)
        raise ToolError(f"{location} cannot be read: {cause}") from None
    return parse_json(content, location)
