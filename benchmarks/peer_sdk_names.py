"""Runs in the peers' environment: prints the model names in the `Literal` types of the makers' SDKs."""

import ast
import json
import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path


def names_in(source: str) -> Iterator[str]:
    """The literals of each type, field or argument that is called `model` or `...Model`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.AnnAssign) and re.search(r"^model$|Model$", ast.unparse(node.target)):
            for part in ast.walk(node):
                if isinstance(part, ast.Subscript) and ast.unparse(part.value) == "Literal":
                    yield from (item.value for item in ast.walk(part.slice) if isinstance(item, ast.Constant))


def names_of(package: str) -> list[str]:
    types = Path(find_spec(package).origin).with_name("types")
    sources = (file.read_text(encoding="utf-8") for file in types.rglob("*.py"))
    names = {name for source in sources if "Literal[" in source for name in names_in(source)}
    assert len(names) > 10, f"the {package} SDK no longer lists its models in `Literal` types"
    return sorted(names)


print(json.dumps({package: names_of(package) for package in ("openai", "anthropic")}))
