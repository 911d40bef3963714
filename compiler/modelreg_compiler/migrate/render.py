"""A migration in words, for a terminal and for a pull request."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

from ..diff import code
from ..display import dollars, jsonable
from ..text import first_few, plural
from .choosing import Candidate
from .outcome import Step
from .planning import Migration, Plan

Quote = Callable[[str], str]
_NOTHING = "Nothing to migrate: no model in use has retired or is about to, or the one named is not in use."
_NO_CODE = "The code was not read, since the policy has no `code`."
_TEST_IT = "This says nothing of the quality of the replies. Test the new model before you merge."
_MOST_STEPS = 100
_MOST_NAMES = 10


def _title(migration: Migration, today: date, quote: Quote) -> str:
    old, new = migration.old.model, migration.new
    when = f" ({'retired' if old.retires <= today else 'retires'} on {old.retires})" if old.retires else ""
    return f"{quote(old.key)}{when}" + (f" → {quote(new.model.key)}" if new else "")


def _why(migration: Migration, new: Candidate) -> str:
    choice = (
        "its first successor that will last"
        if new.is_successor
        else "no successor suits, and of the later versions it is the most alike"
    )
    reasons = ["you named it" if migration.is_given else choice]
    reasons.append(f"it retires on {new.model.retires}" if new.model.retires else "it has no retirement date")
    reasons.append("it has what the uses require" + (", and fits the recorded calls" if migration.calls else ""))
    return "; ".join(reasons)


def _bill(one: Candidate) -> str:
    return "unknown" if one.bill is None else dollars(one.bill)


def _facts(migration: Migration, quote: Quote) -> Iterator[str]:
    old, new = migration.old, migration.new
    if new:
        yield f"Why: {_why(migration, new)}"
        yield f"Price: {old.price} → {new.price}"
    if new and migration.calls:
        yield f"Bill for {plural(migration.calls, 'call')}, at the same token counts: {_bill(old)} → {_bill(new)}"
    elif new and migration.has_usage:
        yield "Bill: unknown, as no recorded call went to the old model"
    for one in migration.others:
        yield f"Or {quote(one.model.key)}: {one.price}" + (f"; the bill is {_bill(one)}" if migration.calls else "")
    if names := migration.outcome.unchecked:
        yield f"Some names are set apart from their calls. See that those send none of: {', '.join(map(quote, names))}"
    if migration.in_tests:
        yield f"Tests name the old model {plural(migration.in_tests, 'time')}, and are left as they are"


def _lists(migration: Migration, is_written: bool) -> Iterator[tuple[str, Sequence[Step]]]:
    outcome = migration.outcome
    for title, steps in (("Changed" if is_written else "Would change", outcome.done), ("Left for you", outcome.left)):
        if steps:
            yield title, sorted(set(steps))


def _is_folded(migration: Migration, plan: Plan) -> bool:
    """Whether it is told in one line with the other entries of its list."""
    return migration.is_only_offered and len(plan.migrations) > 1


def _in_full(plan: Plan) -> list[Migration]:
    return [one for one in plan.migrations if not _is_folded(one, plan)]


def _only_offered(plan: Plan, quote: Quote) -> Iterator[str]:
    by_file: dict[str, dict[str, None]] = defaultdict(dict)
    for migration in (one for one in plan.migrations if _is_folded(one, plan)):
        for step in migration.outcome.left:
            by_file[step.file][f"{quote(migration.old.model.key)} (line {step.line})"] = None
    for file, entries in by_file.items():
        yield f"Left for you: {quote(file)} lists models that retire; remove or replace {', '.join(entries)}."


def _closing(plan: Plan, quote: Quote) -> Iterator[str]:
    if not plan.migrations:
        yield _NOTHING
    yield from _only_offered(plan, quote)
    if not plan.has_code:
        yield _NO_CODE
    if plan.unlisted:
        names = first_few([quote(name) for name in plan.unlisted], _MOST_NAMES)
        yield f"The registry lacks {names}, so whether they retire is not known."
    if plan.patch:
        yield _TEST_IT


def as_text(plan: Plan, today: date, is_written: bool) -> Iterator[str]:
    for migration in _in_full(plan):
        yield _title(migration, today, str)
        yield from (f"  {fact}" for fact in _facts(migration, str))
        for title, steps in _lists(migration, is_written):
            yield from (f"  {title}:", *(f"    {step.file}:{step.line}  {step.text}" for step in steps))
        yield ""
    if plan.patch and not is_written:
        yield from (*plan.patch.splitlines(), "")
    yield from _closing(plan, str)


def as_markdown(plan: Plan, today: date, is_written: bool) -> Iterator[str]:
    for migration in _in_full(plan):
        yield from (f"## {_title(migration, today, code)}", "", *(f"- {fact}" for fact in _facts(migration, code)))
        for title, steps in _lists(migration, is_written):
            yield from ("", f"### {title} ({len(steps):,})", "")
            yield from (f"- {code(f'{step.file}:{step.line}')} {code(step.text)}" for step in steps[:_MOST_STEPS])
        yield ""
    if plan.patch and not is_written:
        yield from (*(f"    {line}" for line in plan.patch.splitlines()), "")
    yield from _closing(plan, code)


def as_json(plan: Plan, is_written: bool) -> dict[str, Any]:
    def described(one: Candidate) -> dict[str, Any]:
        return {"model": one.model.key, "retires": one.model.retires, "price": one.price, "bill": one.bill}

    migrations = [
        {
            "old": described(migration.old),
            "new": migration.new and described(migration.new),
            "others": list(map(described, migration.others)),
            "calls": migration.calls,
            "only_offered": migration.is_only_offered,
            "changed": [step._asdict() for step in sorted(set(migration.outcome.done))],
            "left": [step._asdict() for step in sorted(set(migration.outcome.left))],
        }
        for migration in plan.migrations
    ]
    found = {"migrations": migrations, "unlisted": plan.unlisted, "patch": plan.patch}
    return dict(jsonable(found | {"written": is_written and bool(plan.patch)}))
