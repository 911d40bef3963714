"""check, build and verify."""

from datetime import date

import click

from ..findings import tally
from ..pipeline import build, catalog_of, compile_sources, verify
from ..text import plural
from . import options
from .output import print_findings, print_json, say


@click.command("check")
@options.sources
@options.formats("github", "sarif")
@options.today
def check_command(sources: tuple[str, ...], output: str, today: date) -> int:
    """Report everything that is wrong with the YAML in SRC (default: registry.d), and with the code that its policy
    names. Only errors exit with 1."""
    compilation = compile_sources(sources, today)
    catalog, findings = catalog_of(compilation), compilation.findings
    checked = plural(len(catalog.files), "file")
    if "code" in catalog.policy and ("policy", "code") not in catalog.damaged:
        from ..scan import code_findings, code_under_policy

        if code := code_under_policy(catalog.policy, sources):
            findings += code_findings(compilation, code, today)
            checked += f" and {plural(len(code.files), 'file')} of code"
    print_findings(findings, output)
    if output not in ("json", "sarif"):
        say(f"Checked {checked}: {tally(findings)}")
    return int(any(finding.severity == "error" for finding in findings))


@click.command("build")
@options.sources
@options.out
@options.env
@options.formats("github")
def build_command(sources: tuple[str, ...], out: str, env: str | None, output: str) -> int:
    """Check the YAML in SRC (default: registry.d), then write the artifact. Errors leave the last one alone."""
    compilation = build(sources, out, env=env)
    findings = compilation.findings
    digest = compilation.registry.digest if compilation.ok else None
    print_findings(findings, output, digest=digest)
    if output != "json":
        models = plural(len(catalog_of(compilation).models), "model")
        say(f"Built {models} into {out} ({digest})" if digest else f"Nothing was built: {tally(findings)}")
    return int(digest is None)


@click.command("verify")
@options.sources
@options.out
@options.env
@options.formats()
def verify_command(sources: tuple[str, ...], out: str, env: str | None, output: str) -> int:
    """Confirm that the artifact is whole and matches the YAML in SRC (default: registry.d)."""
    problems = verify(sources, out, env=env)
    if output == "json":
        print_json({"ok": not problems, "problems": problems})
    else:
        for line in [f"problem: {problem}" for problem in problems] or [f"{out} is whole and matches the YAML"]:
            say(line)
    return int(bool(problems))
