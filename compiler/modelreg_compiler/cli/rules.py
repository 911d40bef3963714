"""rules."""

import click

from ..errors import ToolError
from ..findings import RULES, did_you_mean
from ..findings.kinds import KINDS, REMOVALS
from . import options
from .output import print_json, print_table, say


def _kind_as_json(name: str) -> dict[str, str]:
    kind = KINDS[name]
    return {"name": name, "level": kind.level, "summary": kind.meaning, "why": kind.why, "accept": _acceptance(name)}


def _acceptance(name: str) -> str:
    kind = KINDS[name]
    if kind.level != "breaking":
        return "It fails only where policy.gate.kinds makes it breaking."
    means = "an entry in `removed`" if name in REMOVALS else "a waiver in policy.waivers"
    term = " It holds only in the change that adds it." if kind.once else ""
    return f"To accept it, add {means}, as `modelreg diff` prints it.{term}"


def _explain(title: str, *paragraphs: str) -> None:
    say(title)
    for paragraph in paragraphs:
        click.echo(f"\n{click.wrap_text(paragraph, 100)}")


def _list(kinds: bool, output: str) -> None:
    if output == "json":
        print_json({"rules": list(RULES.values()), "kinds": list(map(_kind_as_json, KINDS))})
    elif kinds:
        print_table([(name, kind.level, kind.meaning) for name, kind in KINDS.items()])
    else:
        print_table([(rule.name, rule.severity, rule.summary) for rule in RULES.values()])
        click.echo("\n`modelreg rules --kinds` lists the kinds of change that `diff` reports.", err=True)


@click.command("rules")
@click.argument("name", metavar="[RULE|KIND]", required=False)
@click.option("--kinds", is_flag=True, help="List the kinds of change that diff reports, most harmful first.")
@options.formats()
def rules_command(name: str | None, kinds: bool, output: str) -> None:
    """List the rules, or explain a rule or a kind of change."""
    if name is None:
        _list(kinds, output)
    elif name not in RULES and name not in KINDS:
        raise ToolError(f"there is no rule {name}; {did_you_mean(name, [*RULES, *KINDS]) or 'see `modelreg rules`'}")
    elif output == "json":
        print_json(RULES[name] if name in RULES else _kind_as_json(name))
    elif name in RULES:
        rule = RULES[name]
        title = f"{name} ({rule.severity}; policy.rules {'can' if rule.adjustable else 'cannot'} change that)"
        _explain(title, f"{rule.summary} {rule.why}", f"Fix: {rule.fix}.")
    else:
        kind = KINDS[name]
        title = f"{name} (a change, at the level {kind.level}; policy.gate.kinds can change that)"
        _explain(title, f"{kind.meaning} {kind.why}", _acceptance(name))
