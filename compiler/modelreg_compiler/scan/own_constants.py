"""An application's own constants for models, and the calls that use them.

So a change from `FAST` to `SMART` is a change of model, and a call's arguments are checked against a model that
another file names.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import PurePosixPath

from .calls import Call, calls_in, language_of
from .indirect import indirect_use, with_one_model
from .reference import Reference
from .source import CodeFile

_REACH = 200
_CONSTANT = re.compile(
    r"""
    \b([A-Za-z_]\w*) (?:\s*:\s*[\w.&'|\[\] ]+)?
    (?: \s*(?::=|=|:|\()
      | \s*(?::=|=|:) \s*
        (?: [\w.]+\(\s* (?:["'][\w.-]+["']\s*,\s*)? (?:default\s*=)?  # getenv("X", or Field(default= or openai(
          | [\w.()\[\]"']+ \s* (?:or\b|\|\||\?\?) ) )                 # process.env.X ??
    \s*["'`]? \Z
    """,
    re.VERBOSE,
)
_GIVEN_AS_MODEL = re.compile(r"""model(?:_?[nN]ame|_?[iI]d)?["']?\s*[=:]([^\n,;]+)""")
_COMPARES = re.compile(r"(?:[=!]=|\b(?:is|not|case))\s*[\w.:]*\Z")
_ORDINARY_NAMES = ("model_name", "model_id", "modelName", "modelId", "models")
_FOLDER_MODULES = ("__init__", "index")

Files = Mapping[str, CodeFile]


def constant_at(file: CodeFile, reference: Reference) -> str | None:
    """The name that a reference is assigned to, if that name is distinct enough to be followed through the code."""
    is_quoted = file.text.endswith(('"', "'", "`"), 0, reference.offset)
    if not (reference.is_called and (is_quoted or reference.is_indirect)):
        return None
    start, _ = file.line_around(reference.offset, _REACH)
    if not re.search("[=:]", file.text[start : reference.offset]):  # The assignment may begin above.
        start = max(0, reference.offset - _REACH)
    assigned = _CONSTANT.search(file.text, start, reference.offset)
    name = assigned[1] if assigned else ""
    return name if (name.isupper() or re.search(r"(?i).model|model.", name)) and name not in _ORDINARY_NAMES else None


def constants_of(files: Files, references: Iterable[Reference]) -> dict[str, Reference]:
    """The application's own constants that each stand for one model, such as `FAST_MODEL = "gpt-5-mini"`."""
    return with_one_model((name, one) for one in references if (name := constant_at(files[one.file], one)))


def is_compared(file: CodeFile, offset: int) -> bool:
    """Whether the variable at an offset is only compared, as in `model == Models.FAST`. That chooses no model."""
    return _COMPARES.search(file.text, file.line_around(offset, _REACH)[0], offset) is not None


def uses_of(constants: dict[str, Reference], file: CodeFile) -> Iterator[Reference]:
    """Yield a reference for each place where a file gives one of those constants as a value."""
    for name in filter(file.text.__contains__, constants):
        for found in re.finditer(rf"[=:(,]\s*(?:\w+(?:\.|::))*({name})\b(?!\s*[=(]|\s*:\s*\S)", file.text):
            is_code = file.lexer.span_at(found.start(1)) is None
            if is_code and not (_is_an_import(file, found.start()) or is_compared(file, found.start(1))):
                use = indirect_use(constants[name], name, file, found.start(1))
                if (use.file, use.line) != (constants[name].file, constants[name].line):  # `M = process.env.M ?? "…"`
                    yield use


def _is_an_import(file: CodeFile, offset: int) -> bool:
    statement = file.text[max(0, offset - _REACH) : offset]
    return re.search(r"\b(?:import|export|use)\b(?:[\w, ]*|[\w :]*[({][\w,\s]*)\Z", statement) is not None


def imports(file: CodeFile, other: str) -> bool:
    """Whether a file has an import that names the other file's module."""
    path = PurePosixPath(other)
    module = re.escape(path.parent.name if path.stem in _FOLDER_MODULES else path.stem)
    return re.search(rf"\b(?:from|import|require)\b[^\n]*\b{module}\b", file.text) is not None


class CallFinder:
    """Finds the calls that send a reference's model: in its own file, and in those that import its constant."""

    def __init__(self, files: Files, references: Iterable[Reference]) -> None:
        """`files` is the production code, and `references` all that it names."""
        self.files = files
        self._references = references

    @cached_property
    def _constants(self) -> dict[str, Reference]:
        return constants_of(self.files, (one for one in self._references if one.file in self.files))

    @cached_property
    def _files_by_name(self) -> dict[str, dict[CodeFile, None]]:
        """The files that give a name as a model. Only these are worth parsing."""
        found: dict[str, dict[CodeFile, None]] = defaultdict(dict)
        for file in filter(language_of, self.files.values()):
            for name in re.findall(r"\w+", " ".join(_GIVEN_AS_MODEL.findall(file.text))):
                found[name][file] = None
        return found

    def of(self, reference: Reference) -> list[tuple[CodeFile, Call]]:
        own = self.files.get(reference.file)
        if own is None or not language_of(own):
            return []
        if reference.is_indirect:
            return [(own, call) for call in calls_in(own) if reference.offset in call.model_argument]
        found = [(own, call) for call in calls_in(own) if call.has_model_at(reference.offset)]
        if (name := constant_at(own, reference)) in self._constants:
            users = (file for file in self._files_by_name.get(name, ()) if imports(file, own.path))
            found += [(file, call) for file in users for call in calls_in(file) if name in call.imported]
        return found
