"""Reads a remote's URL: the repository's web address, and the credentials that must never be shown."""

import re
from typing import NamedTuple
from urllib.parse import quote, unquote, urlencode

_URL = re.compile(
    r"(?P<scheme>[a-z+]+)://(?:(?P<user>.*)@)?(?P<host>[^/:]+)(?P<port>:\d+)?/(?P<path>[^?#]+)(?P<query>.*)", re.I
)
_SCP = re.compile(r"(?:[^/]*@)?(?P<host>[^/:]{2,}):(?!//)(?P<path>.+)")
_SHORTEST_SECRET = 4


class Address(NamedTuple):
    site: str
    """Such as `https://github.com`."""
    path: str
    """Such as `owner/name`."""

    @property
    def host(self) -> str:
        return self.site.partition("://")[2]

    def commit_page(self, commit: str) -> str:
        return f"{self.site}/{self.path}/{'commits' if self.host == 'bitbucket.org' else 'commit'}/{commit}"

    def new_pull_request(self, branch: str, base: str, is_github: bool) -> str | None:
        """The page on which a person opens one, at the hosts whose pages are known."""
        home = f"{self.site}/{self.path}"
        if is_github or self.host == "codeberg.org":
            return f"{home}/compare/{quote(base)}...{quote(branch)}?expand=1"
        if "gitlab" in self.host:
            return f"{home}/-/merge_requests/new?{urlencode({'merge_request[source_branch]': branch})}"
        if self.host == "bitbucket.org":
            return f"{home}/pull-requests/new?{urlencode({'source': branch})}"
        return None


def address_of(url: str) -> Address | None:
    """The web address of a remote's URL, or None if the remote is a folder."""
    found = _URL.fullmatch(url) or _SCP.fullmatch(url)
    if found is None or url.startswith("file:"):
        return None
    scheme, host = found.groupdict().get("scheme", "ssh").lower(), found["host"].lower()
    if scheme in ("http", "https"):
        site = f"{scheme}://{host}{found['port'] or ''}"
    else:
        site = f"https://{host.removeprefix('ssh.').removeprefix('altssh.')}"
    return Address(site, quote(found["path"].strip("/").removesuffix(".git"), safe="/%"))


def secrets_in(url: str) -> set[str]:
    """The pieces of a URL's credentials to redact. git and curl may print any piece on its own."""
    found = _URL.fullmatch(url)
    if found is None:
        return set()
    wholes = [found["user"] or "", found["query"].lstrip("?#")]
    pieces = {piece for whole in wholes for piece in (whole, *re.split("[:@/=&]", whole))}
    return {spelling for piece in pieces for spelling in (piece, unquote(piece)) if len(spelling) >= _SHORTEST_SECRET}
