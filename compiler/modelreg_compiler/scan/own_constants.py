"""An application's own constants for models, so that a change from `FAST` to `SMART` is seen as a change of model."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from .code import Code
from .reference import Reference
from .source import CodeFile

_REACH = 200
_CONSTANT = re.compile(r"""\b([A-Za-z_]\w*)(?:\s*:\s*[\w.&' ]+)?\s*(?::=|=|:|\()\s*["'`]\Z""")


def constants_of(code: Code, references: Sequence[Reference]) -> dict[str, Reference]:
    """The application's own constants that each stand for one model, such as `FAST_MODEL = "gpt-5-mini"`."""
    found: dict[str, list[Reference]] = defaultdict(list)
    for reference in references:
        text = code.files[reference.file].text
        assigned = _CONSTANT.search(text, max(0, reference.offset - _REACH), reference.offset)
        name = assigned[1] if assigned and reference.is_called else ""
        is_distinct = name.isupper() or re.search(r"(?i).model|model.", name)
        if is_distinct and name not in ("model_name", "model_id", "modelName", "modelId", "models"):
            found[name].append(reference)
    return {name: alike[0] for name, alike in found.items() if len({one.target for one in alike}) == 1}


def uses_of(constants: dict[str, Reference], file: CodeFile) -> Iterator[Reference]:
    """Yield a reference for each place where a file gives one of those constants as a value."""
    for name in filter(file.text.__contains__, constants):
        for found in re.finditer(rf"[=:(,]\s*(?:\w+(?:\.|::))*({name})\b(?!\s*[=(]|\s*:\s*\S)", file.text):
            if file.lexer.span_at(found.start(1)) is None and not _is_an_import(file, found.start()):
                line, column = file.place(found.start(1))
                here = constants[name]._replace(file=file.path, line=line, column=column, offset=found.start(1))
                yield here._replace(constant=name, kind="use", is_indirect=True)


def _is_an_import(file: CodeFile, offset: int) -> bool:
    statement = file.text[max(0, offset - _REACH) : offset]
    return re.search(r"\b(?:import|export|use)\b(?:[\w, ]*|[\w :]*[({][\w,\s]*)\Z", statement) is not None
