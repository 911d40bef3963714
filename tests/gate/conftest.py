import pytest


@pytest.fixture
def diff(repository, cli):
    return lambda *arguments, against="HEAD": cli(
        "diff", "--against", against, "--today", "2026-07-15", *(arguments or ("--format", "json"))
    )
