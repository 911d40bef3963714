"""`scan`: what the code is judged by, and the report."""

import os
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import click
from click.core import ParameterSource

import modelreg

from ..findings import tally
from ..pipeline import DEFAULT_SOURCES, catalog_of, collector_paused, compile_sources
from ..scan import Code, Reference, code_under_policy, findings_in, infer_providers, policy_in, read_code
from ..text import plural, redact
from . import options
from .output import print_findings, print_table, progress, say


class _Basis(NamedTuple):
    """What the code is judged by."""

    registry: modelreg.Registry
    policy: Mapping[str, Any]
    source: str = "registry"
    own_files: tuple[str, ...] = ()


def _basis(artifact: str, is_given: bool, catalog: tuple[str, ...], today: date) -> _Basis:
    has_yaml = os.path.isdir(DEFAULT_SOURCES[0])
    if has_yaml and not is_given and not catalog:  # An artifact may be older than the YAML.
        compilation = compile_sources()
        return _Basis(compilation.registry, catalog_of(compilation).policy)
    policy = policy_in(DEFAULT_SOURCES) if has_yaml else {}
    if not catalog and (is_given or os.path.exists(artifact)):
        return _Basis(modelreg.load(artifact), policy)

    from ..catalogs import FEED, CatalogChoice, Catalogs, WholeCatalog

    prices, feed = Catalogs.parse(catalog or [FEED])
    whole = WholeCatalog(prices or CatalogChoice(), today, progress)
    if feed:
        whole.add_feed(feed)
    if whole.feed_fault:
        click.echo(f"warning: went on without the feed of retirements: {redact(whole.feed_fault)}", err=True)
    # The policy knows providers by the registry's ids, which need not be the catalog's.
    policy = {name: value for name, value in policy.items() if name != "allowed_providers"}
    return _Basis(whole.registry, policy, "catalog", tuple(one.location for one in (whole.choice, feed) if one))


def _code(paths: tuple[str, ...], basis: _Basis) -> Code:
    code = None if paths else code_under_policy(basis.policy, DEFAULT_SOURCES, basis.own_files)
    if code is None:
        settings = basis.policy.get("code", {})
        code = read_code(paths or ["."], settings.get("exclude", ()), skip=basis.own_files)
        if len(paths) == 1 and code.relative(paths[0]).startswith("..") and os.path.isdir(paths[0]):
            code.root = Path(paths[0])  # Another project.
        code.use_providers(settings.get("providers", {}))
    if basis.source == "catalog":
        if code.providers:
            code.use_providers(code.providers, are_inferred=True)
        else:
            infer_providers(code, basis.registry)
    return code


def _meant(reference: Reference) -> str:
    """The key of the model that a reference means, unless that is only another provider's entry for it."""
    if not reference.names_a_model:
        return f"{'role' if reference.role else 'configuration'} {reference.identifier}"
    return reference.model if reference.model and reference.is_listed else reference.identifier


def _print_named(references: list[Reference]) -> None:
    """What is in use, how often, and where first. A long list's entries would bury it."""
    places: dict[str, list[Reference]] = defaultdict(list)
    for reference in sorted(references, key=lambda one: one.is_test):
        if reference.kind == "use":
            places[_meant(reference)].append(reference)
    rows = [(name, len(found), f"{found[0].file}:{found[0].line}") for name, found in sorted(places.items())]
    print_table(rows, right=(1,))


def _summary(references: list[Reference]) -> str:
    models = {reference.model or reference.identifier for reference in references if reference.names_a_model}
    configurations = {reference.configuration for reference in references if reference.configuration}
    named = f"{plural(len(references), 'reference')} to {plural(len(models), 'model')}"
    return f"{named} and {plural(len(configurations), 'configuration')}" if configurations else named


@click.command("scan")
@click.argument("paths", metavar="[PATH]...", nargs=-1)
@click.option(
    "--artifact",
    default="compiled/registry.sqlite",
    envvar="MODELREG_ARTIFACT",
    metavar="PATH",
    help="Ask this artifact.",
)
@click.option(
    "--catalog", multiple=True, metavar="KIND[=FILE|URL]", help="Ask a whole public catalog; again for deprecations."
)
@options.today
@options.formats("github", "sarif")
@click.pass_context
@collector_paused()
def scan_command(
    context: click.Context, paths: tuple[str, ...], artifact: str, catalog: tuple[str, ...], today: date, output: str
) -> int:
    """Find the models and configurations that the code in PATH names, and say which are in trouble.

    PATH is policy.code's paths by default, else the working folder. The code is judged by registry.d, else by
    compiled/, else by LiteLLM's catalog, which is then fetched. Only errors exit with 1.
    """
    origin = context.get_parameter_source("artifact")
    if origin is ParameterSource.COMMANDLINE and catalog:
        raise click.UsageError("give --artifact or --catalog, not both")
    basis = _basis(artifact, origin is not ParameterSource.DEFAULT, catalog, today)
    code = _code(paths, basis)
    references = code.references(basis.registry)
    findings = findings_in(code, references, basis.registry, today, basis.policy, basis.source)
    print_findings(findings, output, references=[reference.as_json() for reference in references])
    if output == "text":
        _print_named(references)
    if output not in ("json", "sarif"):
        say(f"Scanned {plural(len(code.files), 'file')}: {_summary(references)}; {tally(findings)}")
    return int(any(finding.severity == "error" for finding in findings))
