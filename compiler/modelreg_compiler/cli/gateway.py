"""`import`, for a LiteLLM proxy's file."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path

from ..catalogs import CatalogChoice
from ..gateway import GatewayReport, import_config
from ..text import plural
from .importing import print_list, some
from .output import print_json, print_table, progress, say


def _print_report(report: GatewayReport) -> None:
    models = {key for keys in report.configurations.values() for key in keys}
    say(
        f"Wrote {report.file}: {plural(len(report.configurations), 'configuration')} with "
        f"{plural(len(models), 'model')} at {plural(len(report.providers), 'provider')}"
    )
    print_table([(name, ", ".join(keys)) for name, keys in report.configurations.items()], indent="  ")
    print_list("Dangling, which LiteLLM loads without a word:", [[line] for line in report.dangling_fallbacks])
    print_list("Retired or retiring:", list(report.retired.items()))
    print_list("Plain keys were not copied. Put each in its variable:", list(report.plain_keys.items()))
    print_list("Unpriced; --catalog brings a public model's prices:", [[key] for key in report.unpriced])
    print_list(
        "Not carried, and kept by an export into the same file (--format json lists all):",
        [[f"{reason}: {some(labels)}"] for reason, labels in report.left_out.items()],
    )


def run_import(
    file: Path, into: Path, sources: Sequence[str], asked: CatalogChoice | None, today: date, output: str
) -> int:
    report = import_config(file, into, sources, asked, today, progress)
    if output == "json":
        print_json(asdict(report))
    else:
        _print_report(report)
    return 0
