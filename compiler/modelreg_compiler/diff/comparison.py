"""The steps of a comparison, in order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from modelreg import Registry

from ..pipeline import Compilation, catalog_of, collector_paused, environments_of, every_environment
from ..retirement import notice_days
from ..scan import Code
from ..usage import RISES_LATER, Calls, Impact, Source, newly_unpriced, record_for
from .base_code import CodeChange
from .change import Change
from .classify import classify, deduplicate
from .coming import coming
from .finders import applications, bill, fit, guards, identifiers, lifecycle, models, reserves, routes, stale_calls
from .finders import code as code_finder
from .pairs import Pair, environment_changes, pairs_of, with_calls_from, with_possible_successors
from .report import Report
from .swaps import CodeSwaps
from .use import Use, models_named
from .waivers import Acceptances

NO_REGISTRY = (
    "The base has no registry, so everything is new and nothing can break. If the folder was moved, that hides every "
    "removal: compare with a checkout of the old folder."
)
NO_CALLS = "Calls may cost more, but no recorded calls were given, so `policy.gate.max_bill_increase` was not checked."


def _registry_changes(pair: Pair, use: Use) -> Iterator[Change]:
    before, after = pair.before, pair.after
    if before.digest == after.digest:
        return
    moves = list(routes.changes(pair))
    yield from moves
    yield from guards.changes(pair)
    yield from lifecycle.changes(pair, use)
    yield from models.changes(before, after, pair.renamed)
    yield from identifiers.changes(before, after, pair.renamed)
    yield from applications.changes(before, after, moves)


def _call_changes(pair: Pair, impact: Impact, use: Use, limit: Mapping[str, Decimal] | None) -> list[Change]:
    """Return the changes that the recorded calls reveal. If the bill rises on a later day, add a note to `impact`."""
    if not pair.before.digest:  # An empty base served nobody.
        return []
    bills = bill.by_day(pair, impact, use.still_used)
    if bill.rises_later(bills):
        impact.notes[RISES_LATER] = 0
    over_the_limit = bill.changes(pair, impact, bills, limit) if limit else ()
    return [*fit.changes(pair, impact), *reserves.changes(pair, impact), *over_the_limit]


def _named_before(base: Registry | Compilation, today: date) -> set[str]:
    if isinstance(base, Registry):
        return models_named(base.as_of(today), {})
    policy = catalog_of(base).policy
    return {
        key for each in every_environment(base).values() for key in models_named(each.registry.as_of(today), policy)
    }


def _blind_spots(base: Registry | Compilation, head: Compilation) -> tuple[str, ...]:
    """Return warnings about what a comparison with this base cannot show."""
    if isinstance(base, Compilation):
        return ()
    if not base.digest:
        return (NO_REGISTRY,)
    unseen = "changes to the policy or to environments" if environments_of(head) else "a change to the policy"
    return (f"The base is an artifact, which has no policy, so the head's own judged, and {unseen} would not show.",)


def _differs_from(own: Impact, shared: Impact) -> bool:
    def movement(impact: Impact) -> object:
        return impact.total.change, impact.total.unknown, newly_unpriced(impact)

    return movement(own) != movement(shared)


def compare(
    base: Registry | Compilation,
    head: Compilation,
    today: date,
    calls: Source | Iterable[Calls] | None = None,
    code: Sequence[Code] = (),
    code_change: CodeChange | None = None,
) -> Report:
    """Return the changes from `base` to `head`, most harmful first, and the effect on the calls' bill.

    The base's policy judges. A `Registry` has no policy and no environments, so there the head's policy does.
    `code` is the head's code. With `code_change`, the models that it names are compared too.
    """
    head_catalog = catalog_of(head)
    base_catalog = catalog_of(base) if isinstance(base, Compilation) else None
    policy = (base_catalog or head_catalog).policy
    limit = policy.get("gate", {}).get("max_bill_increase")
    pairs = with_calls_from(pairs_of(base, head, today), policy.get("gate", {}).get("usage_from", ()))
    recorded = None
    if calls is not None:
        recorded = record_for([registry for pair in pairs for registry in (pair.before, pair.continued)], calls)

    found: dict[str | None, list[Change]] = {}
    impacts: dict[str | None, Impact] = {}
    with collector_paused():
        swaps = {pair.environment: CodeSwaps(code_change, pair) for pair in pairs if code_change and pair.before.digest}
        if swaps:
            pairs = [pair._replace(swaps=swaps[pair.environment].destinations()) for pair in pairs]
        named_before = _named_before(base, today)
        use = Use(pairs, named_before, recorded, code)
        for pair in pairs:
            changes = found[pair.environment] = list(_registry_changes(pair, use))
            if swaps:
                changes += code_finder.changes(swaps[pair.environment], policy)
            if recorded and pair.has_the_calls:
                impact = impacts[pair.environment] = bill.impact_of(pair, recorded)
                if swaps:
                    stale_calls.add_notes(impact, swaps[pair.environment], named_before)
                changes += _call_changes(pair, impact, use, limit)
        if isinstance(base, Compilation):
            found[None] += environment_changes(base, head)
            found[None] = lifecycle.with_dropped_models(found[None], catalog_of(base), head_catalog, use)
            found[None] += guards.policy_changes(policy, head_catalog.policy, pairs[0].renamed)
        found[None] = list(with_possible_successors(found[None], head_catalog))
        classified = classify(deduplicate(found), pairs, policy, use, Acceptances(head_catalog, base_catalog))

    first = next(iter(impacts.values()), None)
    own = {name: impact for name, impact in impacts.items() if name and first and _differs_from(impact, first)}
    events = coming(pairs, use, notice_days(policy))
    report = Report(classified, first, own, tuple(events), _blind_spots(base, head))
    if code_change:
        report = report._replace(warnings=(*report.warnings, *code_change.warnings))
    if limit and calls is None and report.may_cost_more:
        return report._replace(warnings=(*report.warnings, NO_CALLS))
    return report
