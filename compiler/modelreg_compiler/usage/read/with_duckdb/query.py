"""The one pass over a batch: rows that Python would read alike are summed, and odd ones are kept as they are."""

from datetime import date

from modelreg._pricing import POSITION

from ...groups import DAY, EPOCH_MINUTE, WEEK_MINUTES, Grid, Selection, sql
from ..engine import literal
from ..formats import WORD, column_name
from ..layout import PER_ROW, Layout
from . import responses
from .batches import Batch, Path
from .nested import guessed_counts, has_steps
from .table import Table, matches

_EPOCH = date(1970, 1, 1)
_FLAGS_IN_A_NUMBER = 30


class Query:
    """Its attributes are names of columns in `table`. A mapping has them by the name that Python knows the value by."""

    def __init__(self, batch: Batch, layout: Layout, grid: Grid, selection: Selection) -> None:
        if not layout.counts and layout.nested is None:
            raise ValueError("the first rows have no counts")
        self.table = table = Table(batch)
        self._batch, self._layout = batch, layout
        self._odd: list[str] = []
        """Conditions under which a row is left to Python."""
        self._flags: list[str] = []
        """Conditions on which Python would read two rows differently."""

        self.labels = {name: self._label(name) for name in layout.label_columns}
        self.suspects = {
            name: table.add(f"CASE WHEN regexp_matches({table.text(name)}, {literal(count.pattern)}) THEN '1' END")
            for name, count in layout.suspects.items()
        }
        seconds = {name for field, names in layout.counts.items() if field.endswith("_seconds") for name in names}
        self.numbers = {name: self._sure(table.number(name, name not in seconds)) for name in layout.count_columns}
        self.start, self.end, self.cost = (self._per_row(label) for label in ("at", "end", "cost"))
        self.id, self.parent = self._id("id"), self._id("parent")

        self.leaf_numbers: dict[Path, str] = {}
        self.leaf_texts: dict[Path, str] = {}
        self.structure = self.outline = table.add("CAST(NULL AS VARCHAR)")
        self.counts = self._counts()
        """Each row's counts as SQL has them, to check Python's against."""
        self._read, self._written = (self.counts.get(field, "0") for field in ("input_tokens", "output_tokens"))
        if batch.has_responses:
            self._outline_responses()

        self.clock: str | None = None
        self.cuts = [table.add(cut) for cut in self._cuts(grid)]
        self._select(selection)
        self.sizes = {name: table.add(size) for name, size in sql.measures(self._read, self._written).items()}
        self.bins = {name: table.add(sql.step_function(size, grid.limits)) for name, size in self.sizes.items()}

        self.heading = self._heading() if batch.shape.kind == "csv" else None
        """A column by which CSV's header is told from a row."""
        self.alike = self._alike()
        """The columns that decide how a row is read."""
        self.kind = f"dense_rank() OVER (ORDER BY {', '.join(self.alike)}) AS kind"

    @property
    def sums(self) -> list[str]:
        guesses = () if self._layout.nested is None else self.counts.values()
        return list(dict.fromkeys([*self.numbers.values(), *self.leaf_numbers.values(), *guesses, self.cost]))

    @property
    def odd_columns(self) -> list[str]:
        """The cells that an odd row keeps, besides its labels."""
        layout = self._layout
        per_row = [name for label in PER_ROW for name in layout.labels.get(label, ())]
        return list(dict.fromkeys(filter(None, [*layout.count_columns, *per_row, layout.nested, self.heading])))

    def _alike(self) -> list[str]:
        flags = [
            self.table.add(sql.flags(self._flags[first : first + _FLAGS_IN_A_NUMBER]))
            for first in range(0, len(self._flags), _FLAGS_IN_A_NUMBER)
        ]
        texts = [*self.labels.values(), *self.suspects.values(), *self.leaf_texts.values()]
        return list(dict.fromkeys([*texts, self.structure, self.outline, *flags]))

    def _label(self, name: str) -> str:
        text = self.table.text(name)
        if name in self._layout.format.worded.split():
            return self.table.add(f"CASE WHEN {matches(text, WORD)} THEN {text} END")
        return text

    def _id(self, label: str) -> str | None:
        if label not in self._layout.labels:
            return None
        text = self.table.first(self._layout.labels[label])
        within = [self.table.first(self._layout.labels["trace"])] if "trace" in self._layout.labels else []
        return self.table.add(f"CASE WHEN {text} IS NOT NULL THEN hash({', '.join([text, *within])}) END")

    def _heading(self) -> str:
        counted = next(iter(self._layout.count_columns), self._layout.nested or "")
        written = self._batch.paths[counted][0]
        heading = column_name(written)
        self._odd.append(f"ltrim({self.table.text(heading)}) = {literal(written)}")
        return heading

    def _outline_responses(self) -> None:
        table, layout = self.table, self._layout
        response = table.object(layout.nested) if layout.nested else "json"
        outline = responses.outline(response, self._batch, layout)
        self.outline = table.add(f"CASE WHEN {self.structure} IS NOT NULL THEN {outline} END")
        is_more = responses.is_more_than_an_answer(table, response, self.outline)
        self._odd.append(f"{self.structure} IS NOT NULL AND ({self._read} + {self._written} = 0 OR {is_more})")
        if layout.format.has_other_rows:  # These have no usage, and are left out together unless they wrap a call.
            self._odd.append(f"{table.inside('json', ('data', 'message'))} IS NOT NULL")
        else:
            self._odd.append(f"{self.structure} IS NULL")

    def _sure(self, reading: tuple[str, str]) -> str:
        value, is_odd = reading
        self._odd.append(is_odd)
        return value

    def _per_row(self, label: str) -> str:
        if label not in self._layout.labels:
            return self.table.add("CAST(NULL AS BIGINT)")
        read = self.table.money if label == "cost" else self.table.time
        return self._sure(read(self._layout.labels[label]))

    def _counts(self) -> dict[str, str]:
        add, layout = self.table.add, self._layout
        declared = {
            field: add(" + ".join(f"coalesce({self.numbers[name]}, 0)" for name in names))
            for field, names in layout.counts.items()
        }
        tokens = add(" + ".join(declared.get(field, "0") for field in ("input_tokens", "output_tokens")))
        if total := declared.get("total_tokens"):
            self._flags += [f"{total} > 0", f"{total} < {tokens}"]
            self._odd.append(f"{total} > {tokens}")  # It may show that the cache is outside the input.
        self._flags += [f"{self.numbers[name]} IS NULL" for name in layout.main_counts]
        if requests := declared.get("requests"):
            stated = " OR ".join(f"{self.numbers[name]} IS NOT NULL" for name in layout.counts["requests"])
            self._flags += [stated, f"{requests} > 0", f"{requests} > 1"]
        self._flags.append(" OR ".join(f"{value} IS NOT NULL" for value in self.numbers.values()) or "false")
        if "failed" in declared:
            self._flags.append(f"{declared['failed']} > 0")
        counts = {field: value for field, value in declared.items() if field in POSITION}
        if layout.nested is not None and self._batch.usage_column:
            counts = self._with_nested(self._batch.usage_column, counts, tokens)
        elif layout.nested:
            self._odd.append(f"CASE WHEN {self.table.text(layout.nested)} <> '' THEN error('it has responses') END")
        for left in map(add, sql.parts(counts).values()):
            self._flags.append(f"{left} > 0")
            self._odd.append(f"{left} < 0")
        return counts

    def _with_nested(self, column: str, declared: dict[str, str], tokens: str) -> dict[str, str]:
        table = self.table
        usage = table.object(column)
        self.structure = table.add(f"CAST(json_structure({usage}) AS VARCHAR)")
        self._odd.append(has_steps(table, usage, self.structure))
        for path, is_number in self._batch.leaves.items():
            if is_number:
                self.leaf_numbers[path] = self._sure(table.number_in(table.inside(usage, path)))
                self._flags.append(f"{self.leaf_numbers[path]} > 0")
            else:
                self.leaf_texts[path] = table.inside(usage, path)
        guessed = {field: table.add(value) for field, value in guessed_counts(self.leaf_numbers).items()}
        inner = " + ".join(guessed.get(field, "0") for field in ("input_tokens", "output_tokens"))
        self._flags.append(f"{inner} < {tokens}")
        return declared | {
            field: table.add(
                f"CASE WHEN {inner} < {tokens} OR {value} = 0 THEN {declared.get(field, 0)} ELSE {value} END"
            )
            for field, value in guessed.items()
        }

    def _cuts(self, grid: Grid) -> list[str]:
        self._flags += [f"{self.start} IS NULL", f"{self.cost} IS NULL", f"{self.cost} > 0"]
        cuts = [sql.step_function(self._read, grid.thresholds)]
        if requests := self.counts.get("requests"):
            cuts.append(sql.step_function(self.table.add(f"{self._read} / greatest({requests}, 1)"), grid.thresholds))
        if len(grid.week) > 1:
            minute = self.table.add(f"({self.start} // 60 + {EPOCH_MINUTE}) % {WEEK_MINUTES}")
            self.clock = self.table.add(sql.step_function(minute, list(grid.week)[1:], list(grid.week.values()), "<"))
            cuts.append(self.clock)
        cuts.append(sql.step_function(self.start, [int(start) for start in grid.starts], test="<"))
        return [*cuts, f"{self.start} // {DAY}"] if grid.days else cuts

    def _select(self, selection: Selection) -> None:
        if selection.since:
            self._flags.append(f"{self.start} < {(selection.since - _EPOCH).days * DAY}")
        if selection.until:
            self._flags.append(f"{self.start} >= {((selection.until - _EPOCH).days + 1) * DAY}")

    def odd_cells(self, repeated: str | None = None) -> str:
        """The row's own cells, as JSON, if it is odd, or if its id is in the table `repeated`."""
        odd = [*self._odd, f"{self.id} IN (FROM {repeated})"] if repeated else self._odd
        cells = "json"
        if not self._batch.has_responses:
            cells = f"to_json([{', '.join(map(self.table.text, self.odd_columns))}])"
        is_odd = self.table.add(" OR ".join(f"coalesce({condition}, false)" for condition in odd) or "false")
        return self.table.add(f"CASE WHEN {is_odd} THEN CAST({cells} AS VARCHAR) END")
