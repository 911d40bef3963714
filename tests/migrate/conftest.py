import json

import pytest

from support.applications import CATALOG, priced

RETIRING = {"deprecation_date": "2027-01-10"}
ROWS = CATALOG | {
    "gpt-4o-mini": priced("openai", 1, successor_model="gpt-4o", **RETIRING),
    "claude-haiku-4-5": priced("anthropic", 1, successor_model="claude-sonnet-5-5", **RETIRING),
    "text-embedding-3-small": CATALOG["text-embedding-3-small"] | RETIRING,
    "azure/gpt-4o": priced("azure", 3, successor_model="azure/gpt-4o-mini", **RETIRING),
}


@pytest.fixture
def application(application):
    """Its catalog retires gpt-4o-mini in favour of gpt-4o, which retires too, in favour of gpt-6-sol."""
    application.use_catalog(ROWS)
    application.rows = ROWS
    application.use_feed = lambda *rows: application.write({"../feed.json": json.dumps(rows)})
    return application
