"""No key in plain text, wherever it is written: the schema only sees to `api_key`."""

import re
from itertools import islice

from ..findings import Findings
from ..link.catalog import Catalog
from ..text import KEY_PREFIXES, KEY_SHAPES, URL_SECRET

_MOST_IN_A_FILE = 100


def check_plaintext_keys(catalog: Catalog, findings: Findings) -> None:
    places = [
        file.place_at(found.start(), len(found[0]))
        for file in catalog.files
        if any(prefix in file.text for prefix in KEY_PREFIXES)
        for found in islice(re.finditer(KEY_SHAPES, file.text), _MOST_IN_A_FILE)
    ]
    tenants_own = [entry for tenant in catalog.tenants.values() for entry in tenant.get("providers", {}).values()]
    for entry in (*catalog.providers.values(), *tenants_own):
        if "?" in entry.get("base_url", "") and re.search(URL_SECRET, entry["base_url"]):
            places.append(entry.place("base_url"))
    for place in places:
        if not findings.has("plaintext-key", place):
            findings.add("plaintext-key", place, "this looks like an API key in plain text")
