"""fmt."""

from pathlib import Path

import click

from ..atomic import write_files
from ..edit import formatted
from ..findings import Findings
from ..importers import is_generated
from ..read.files import find_files
from ..text import plural
from . import options
from .output import print_findings, say


@click.command("fmt")
@options.sources
@click.option("--check", is_flag=True, help="Write nothing; exit with 1 if a file would change.")
@options.formats()
def fmt_command(sources: tuple[str, ...], check: bool, output: str) -> int:
    """Tidy the YAML in SRC (default: registry.d). Comments and meaning are kept; imported files are left alone."""
    findings = Findings()
    files = [file for file in find_files(sources) if not is_generated(file)]
    changed = {file.path: new for file in files if (new := formatted(file, findings)) not in (None, file.content)}
    if not check:
        write_files({Path(path): content for path, content in changed.items()})
    unreadable = findings.sorted({})
    print_findings(unreadable, output, changed=list(changed))
    if output == "text":
        for path in changed:
            say(f"{'would format' if check else 'formatted'} {path}")
        say(f"{len(changed):,} of {plural(len(files), 'file')} {'would change' if check else 'changed'}")
    return int(bool(unreadable or (check and changed)))
