"""Ten times the catalog, and a million unknown identifiers."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from common import MODELREG, first_cost, import_and_build, litellm_catalog, race, report

MILLION = 1_000_000


def tenfold(folder: Path) -> None:
    """Each provider's file ten times over, under ten provider ids."""
    shutil.copytree(folder / "registry.d", folder / "tenfold")
    for file in (folder / "registry.d").glob("*.yaml"):
        provider, text = file.name.removesuffix(".litellm.yaml"), file.read_text("utf-8")
        text = re.sub(
            r"(?s)(?<=\nproviders:\n).*?(?=\nmodels:)", lambda found: "\n".join(found[0].splitlines()[:2]), text
        )
        for copy in range(1, 10):
            renamed = re.sub(
                rf'(?m)^(  "?|    successor: "?){re.escape(provider)}(?=[/:])', rf"\g<1>{provider}-{copy}", text
            )
            (folder / "tenfold" / f"{copy}-{file.name}").write_text(renamed, "utf-8")
    one, ten = race([[MODELREG, "build"], [MODELREG, "build", "tenfold", "--out", "large"]], 3, folder, warm_up=False)
    report(
        "Ten times the catalog, build",
        f"{ten.seconds:.1f} s against {one.seconds:.1f} s",
        ten.seconds / one.seconds,
        "times the time",
        most=12,
    )
    detail = f"{ten.mebibytes:.0f} MiB against {one.mebibytes:.0f} MiB"
    report("Ten times the catalog, build", detail, ten.mebibytes / one.mebibytes, "times the memory", most=12)
    one, ten = race([first_cost("gpt-4o"), first_cost("gpt-4o", "large")], 21, folder)
    detail = f"{ten.seconds * 1000:.0f} ms against {one.seconds * 1000:.0f} ms"
    report("Ten times the catalog, first cost", detail, ten.seconds / one.seconds, "times the time", most=1.2)


def unknown_identifiers(folder: Path) -> None:
    asking = (
        "import modelreg; r = modelreg.load(); u = modelreg.Usage(1)\nfor n in range({}): r.cost(f'unknown-{{n}}', u)"
    )
    few, many = race(
        [[sys.executable, "-c", asking.format(count)] for count in (10_000, MILLION)], 1, folder, warm_up=False
    )
    detail = f"{many.mebibytes:.1f} MiB against {few.mebibytes:.1f} MiB for 10,000"
    report("A million unknown identifiers", detail, many.mebibytes / few.mebibytes, "times the memory", most=1.1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        import_and_build("litellm", litellm_catalog(), Path(scratch))
        for benchmark in (tenfold, unknown_identifiers):
            benchmark(Path(scratch))
