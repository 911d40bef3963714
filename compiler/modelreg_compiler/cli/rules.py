"""rules."""

import click

from ..errors import ToolError
from ..findings import RULES, did_you_mean
from . import options
from .output import print_json, print_table, say


@click.command("rules")
@click.argument("name", metavar="[RULE]", required=False)
@options.formats()
def rules_command(name: str | None, output: str) -> None:
    """List the rules, or explain one."""
    if name is not None and name not in RULES:
        raise ToolError(f"there is no rule {name}; {did_you_mean(name, RULES) or 'see `modelreg rules`'}")
    if output == "json":
        print_json({"rules": list(RULES.values())} if name is None else RULES[name])
    elif name is None:
        print_table([(rule.name, rule.severity, rule.summary) for rule in RULES.values()])
    else:
        rule = RULES[name]
        say(f"{rule.name} ({rule.severity}; policy.rules {'can' if rule.adjustable else 'cannot'} change that)")
        for paragraph in (f"{rule.summary} {rule.why}", f"Fix: {rule.fix}."):
            click.echo(f"\n{click.wrap_text(paragraph, 100)}")
