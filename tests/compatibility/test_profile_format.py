"""`profile-1/profile.json` was saved from the `calls.jsonl` beside it in the first format, and is never regenerated."""

from pathlib import Path

from modelreg_compiler import compile_sources
from modelreg_compiler.usage import Excess, Locations, record_for, replay
from support.registries import NOW

HERE = Path(__file__).parent


def test_a_profile_of_the_first_format_opens_whole():
    registry = compile_sources(HERE / "format-1" / "registry.d").registry.as_of(NOW)
    saved, calls = (
        record_for([registry], Locations([str(HERE / "profile-1" / name)])) for name in ("profile.json", "calls.jsonl")
    )
    bill = replay(registry, registry, saved).as_json()
    assert bill == replay(registry, registry, calls).as_json()
    assert (bill["before"], bill["calls"], bill["unpriced"]["calls"], bill["period"]["days"]) == ("2.2106", 46, 1, 7)
    assert Excess.total(sizes.over("input", 100_000) for sizes in saved.sizes.values()) == (1, 1)
