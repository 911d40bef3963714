"""Compares two versions of an application's code: which reference took the place of which.

A reference's site is its line, with the names masked, under the lines that enclose it. So code that moves keeps its
sites, and two calls that exchange their models do not.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from typing import NamedTuple

from modelreg import Registry

from ..facts import sdks
from .calls import calls_in
from .code import Code
from .defaults import line_with_a_default
from .own_constants import constant_at
from .private_names import private_names_in
from .reference import Reference
from .tables import entry_at

_REACH = 200
_LITERAL = r"[\w.:/@+-]+"
_LEAD = re.compile(r"""(\w+)\W*\Z""")


class Swap(NamedTuple):
    old: Reference
    new: Reference
    is_sure: bool = True
    """False where several models left and came, and nothing tells which took whose place."""


class Edits(NamedTuple):
    """What a change does to the references in production code."""

    swaps: list[Swap]
    added: list[Reference]
    removed: list[Reference]
    kept: list[Swap]
    """The references that name the same model on both sides. Their calls' arguments may differ."""
    hidden: list[tuple[Reference, int]]
    """Old references that give way to a default or to a value that we cannot read, each with its new line."""
    revealed: list[Reference]
    """New references that take the place of a default, or of a value that we cannot read."""


def _squeezed(text: str) -> str:
    return re.sub(r"[\s\"'`,;]+", "", text)


class _Side:
    """One version of the changed files, with its references that are not yet paired."""

    def __init__(self, code: Code, references: Sequence[Reference]) -> None:
        self.code = code
        self.left = list(references)
        self._constants = {one.constant for one in references if one.constant and one.is_indirect}
        self.site = cache(self._site)
        self.lines = cache(lambda path: code.files[path].text.split("\n") if path in code.files else [])

    def is_only_a_definition(self, reference: Reference) -> bool:
        """Whether it only defines a constant or a table's entry, whose uses stand for it."""
        if ".".join(entry_at(self.code.files[reference.file], reference) or ()) in self._constants:
            return True
        return not reference.is_indirect and any(name in self.lead(reference) for name in self._constants)

    def constant(self, reference: Reference) -> str | None:
        return constant_at(self.code.files[reference.file], reference)

    def lead(self, reference: Reference) -> str:
        file = self.code.files[reference.file]
        return file.text[file.line_around(reference.offset, _REACH)[0] : reference.offset]

    def row(self, reference: Reference) -> int:
        """The index of a reference's line in `lines`. In a notebook that is not its line in the file."""
        return self.code.files[reference.file].text.count("\n", 0, reference.offset)

    def offset_of(self, path: str, row: int) -> int:
        return sum(len(line) + 1 for line in self.lines(path)[:row])

    def _site(self, reference: Reference) -> tuple[str, ...]:
        lead = self.lead(reference)
        enclosing = self.code.files[reference.file].enclosing_lines(reference.offset - len(lead))
        if reference.constant:
            lead = re.sub(r"[\w.:]*\Z", "", lead)  # Its package or class.
        return _squeezed(lead), *map(_squeezed, enclosing)


class _Pairing:
    def __init__(self, before: _Side, after: _Side, registry: Registry) -> None:
        self._before, self._after, self._registry = before, after, registry
        self.swaps: list[Swap] = []
        self.kept: list[Swap] = []
        self._taken = {(one.file, one.offset) for one in after.left}
        self._opcodes = cache(lambda path: SequenceMatcher(None, before.lines(path), after.lines(path)).get_opcodes())

    def pair_by(self, key: Callable[[_Side, Reference], Hashable]) -> None:
        """Pair the references that have equal keys, in order."""
        waiting: dict[Hashable, list[Reference]] = defaultdict(list)
        for new in self._after.left:
            waiting[key(self._after, new)].append(new)
        for old in list(self._before.left):
            if alike := waiting[key(self._before, old)]:
                self._pair(old, alike.pop(0))

    def _pair(self, old: Reference, new: Reference) -> None:
        self._before.left.remove(old)
        if new in self._after.left:
            self._after.left.remove(new)
        (self.kept if old.target == new.target else self.swaps).append(Swap(old, new))

    def unchanged_place(self, side: _Side, reference: Reference) -> Hashable:
        """A key that is equal for a reference on a line that did not change, and its twin."""
        row = side.row(reference)
        for tag, old_start, old_end, new_start, new_end in self._opcodes(reference.file):
            start, end = (old_start, old_end) if side is self._before else (new_start, new_end)
            if tag == "equal" and start <= row < end:
                return reference.file, old_start + row - start, side.lead(reference)
        return id(reference)

    def _rows_in_place_of(self, old: Reference) -> range:
        row = self._before.row(old)
        blocks = (range(j1, j2) for tag, i1, i2, j1, j2 in self._opcodes(old.file) if i1 <= row < i2 and tag != "equal")
        return next(blocks, range(0))

    def _names_after(self, path: str, lead: str, rows: Sequence[int]) -> Iterator[Reference]:
        """Yield the text that follows `lead` in those rows of the new file, read as a model's name."""
        lines = self._after.lines(path)
        pattern = r"""[\s"'`]*""".join([*map(re.escape, re.findall(r"""\w+|[^\s"'`\w]""", lead)), ""])
        for row in rows:
            for found in re.finditer(rf"{pattern or '^[^A-Za-z0-9]*'}(?<![\w.])(?={_LITERAL})", lines[row]):
                offset = self._after.offset_of(path, row) + found.end()
                if new := self._after.code.name_at(path, offset, self._registry):
                    yield new

    def _literals_after(self, old: Reference, lead: str, rows: Sequence[int]) -> Iterator[Reference]:
        """Yield those of `_names_after` that are not yet paired, and that the old file did not have."""
        earlier = self._before.code.files[old.file]
        for new in self._names_after(old.file, lead, rows):
            if (old.file, new.offset) not in self._taken and new.identifier not in earlier.words:
                yield new

    def pair_by_line(self) -> None:
        """Pair each old reference with what stands in its place: a reference, or new text after the same words."""
        for old in list(self._before.left):
            if old.file not in self._after.code.files:
                continue
            rows, lead = self._rows_in_place_of(old), self._before.lead(old)
            there = [new for new in self._after.left if new.file == old.file and self._after.row(new) in rows]
            near = _LEAD.search(lead)
            alike = [new for new in there if near and near[1] in self._after.lead(new)]
            changed = [row for tag, *_, j1, j2 in self._opcodes(old.file) if tag != "equal" for row in range(j1, j2)]
            options = [*alike, *self._literals_after(old, lead, rows)]
            if near and re.search("(?i)model|deployment", near[1]):
                options += self._literals_after(old, near[0], changed)
            if old.kind == "use":
                options += [new for new in there if not (new.is_indirect and old.is_indirect)]
            if options:
                self._taken.add((old.file, options[0].offset))
                self._pair(old, options[0])

    def pair_private_names(self, named: Container[tuple[str, int]]) -> None:
        """Pair each name that no rule knows, such as a deployment's, with the name that replaces it on its line.

        `named` is the places of the base's references.
        """
        for path, file in self._before.code.production_files().items():
            for tag, first, last, *_ in self._opcodes(path) if path in self._after.code.files else ():
                extent = (self._before.offset_of(path, row) for row in (first, last))
                for offset in private_names_in(file, *extent) if tag == "replace" else ():
                    old = None if (path, offset) in named else self._before.code.name_at(path, offset, self._registry)
                    if old and (new := self._in_place_of(old)):
                        self._before.left.append(old)
                        self._taken.add((path, new.offset))
                        self._pair(old, new)

    def _in_place_of(self, old: Reference) -> Reference | None:
        """The one other name that now follows the words that `old` followed. None if `old` has only moved."""
        found = list(self._names_after(old.file, self._before.lead(old), self._rows_in_place_of(old)))
        was, now = (list(side.code.files[old.file].occurrences(old.identifier)) for side in (self._before, self._after))
        if len(found) != 1 or found[0].identifier == old.identifier or 0 < len(was) <= len(now):
            return None
        new = next((one for one in self._after.left if (one.file, one.offset) == (old.file, found[0].offset)), None)
        return new or (None if (old.file, found[0].offset) in self._taken else found[0])

    def hidden_line(self, old: Reference, is_named_elsewhere: bool) -> int | None:
        """The line that still sets what an unpaired reference was the value of, as in `model=f"gpt-{tier}"`.

        A variable there is taken for the same model, if the code names that elsewhere.
        """
        near = _LEAD.search(self._before.lead(old))
        setting = self._before.constant(old) or (near and near[1])
        is_a_plain_use = old.names_a_model and old.kind == "use" and not old.is_indirect
        if not (is_a_plain_use and setting and old.file in self._after.code.files):
            return None
        value = r"""\s*(?:\w?["'`])""" + ("" if is_named_elsewhere else "?")
        lines, file = self._after.lines(old.file), self._after.code.files[old.file]
        for row in self._rows_in_place_of(old):
            if found := re.search(rf"""\b{setting}["']?\s*(?::[\w.|\[\] ]+=|[:=]){value}""", lines[row]):
                start = self._after.offset_of(old.file, row) + found.start()
                is_read = (old.file, start + len(found[0])) in self._taken  # Two calls have become one.
                return None if is_read or file.is_in_a_comment(start) else file.place(start)[0]
        return None

    def in_new_calls(self, head: Code) -> Iterator[Reference]:
        """Yield the text that a provider's SDK now gets as its model, however unlike a name it is: `gtp-4`."""
        unchanged = (file for path, file in head.files.items() if path not in self._after.code.files)
        earlier = [*self._before.code.files.values(), *unchanged]
        for file in self._after.code.production_files().values():
            for call in calls_in(file) if sdks.MAY_CALL.search(file.text) else ():
                if call.api not in (None, sdks.HTTP) and call.is_fixed and call.models:
                    new = self._after.code.name_at(file.path, call.models[0].start + 1, self._registry)
                    is_fresh = new and not any(new.identifier in other.words for other in earlier)
                    if new and is_fresh and (file.path, new.offset) not in self._taken:
                        self._taken.add((file.path, new.offset))
                        yield new


def _guessed(
    removed: list[Reference], added: list[Reference], task_of: Callable[[Reference], str | None]
) -> list[Swap]:
    """Pair what left one place with what came to another, if the two may be for the same task."""
    swaps = []
    olds, news = ({one.target: one for one in reversed(side) if one.kind == "use"} for side in (removed, added))
    for old in olds.values():
        options = [new for new in news.values() if None in (tasks := {task_of(old), task_of(new)}) or len(tasks) == 1]
        swaps += [Swap(old, new, is_sure=len(options) == 1) for new in options]
    return swaps


def _once_for_a_constant(swaps: list[Swap]) -> Iterator[Swap]:
    """Leave out the uses of a constant whose definition is the same swap."""
    uses = {swap for swap in swaps if swap.old.is_indirect and swap.old.constant == swap.new.constant}
    defined = {(swap.old.target, swap.new.target) for swap in swaps if swap not in uses}
    return (swap for swap in swaps if swap not in uses or (swap.old.target, swap.new.target) not in defined)


def edits_between(
    before: tuple[Code, Sequence[Reference]],
    after: tuple[Code, Sequence[Reference]],
    registry: Registry,
    task_of: Callable[[Reference], str | None],
    head: Code,
) -> Edits:
    """Pair the references of the files that differ.

    `registry` and `head` are the registry and all of the code after the change.
    """
    old, new = _Side(*before), _Side(*after)
    pairing = _Pairing(old, new, registry)
    # From the surest evidence to the least: the same call, the same site, a site that moved, the same line.
    pairing.pair_by(lambda side, one: (side.site(one), one.constant if one.is_indirect else one.target))
    pairing.pair_by(lambda side, one: (one.file, side.site(one), one.kind == "use" or id(one)))
    pairing.pair_by(lambda side, one: side.site(one) if len(side.site(one)) > 2 and one.kind == "use" else id(one))
    pairing.pair_by(pairing.unchanged_place)
    pairing.pair_by(lambda side, one: side.constant(one) or id(one))
    pairing.pair_by(lambda side, one: (one.file, one.target, one.is_indirect))
    pairing.pair_by_line()
    pairing.pair_by(lambda side, one: one.target)
    pairing.pair_private_names({(one.file, one.offset) for one in before[1]})
    new.left += pairing.in_new_calls(head)
    called = {one.target for one in head.references(registry) if one.is_called}
    hidden = []
    for one in old.left:
        if line := pairing.hidden_line(one, one.target in called) or line_with_a_default(one, old.code, new.code):
            hidden.append((one, line))
    # A constant's definition is no call, so a name that becomes a constant is no change.
    removed, added = ([one for one in side.left if not side.is_only_a_definition(one)] for side in (old, new))
    guessed = _guessed(removed, added, task_of)
    arrived = {swap.new.target for swap in guessed}
    left = {swap.old.target for swap in (*guessed, *pairing.swaps)}
    left |= {pair.old.target for pair in pairing.kept if pair.new.configuration}
    return Edits(
        [*_once_for_a_constant(pairing.swaps), *guessed],
        [one for one in added if one.names_a_model and one.target not in arrived],
        [one for one in removed if one.names_a_model and one.target not in left],
        pairing.kept,
        [(one, line) for one, line in hidden if all(one.target != swap.old.target for swap in guessed)],
        [one for one in added if one.target not in arrived and line_with_a_default(one, new.code, old.code)],
    )
