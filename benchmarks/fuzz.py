"""Fuzz the YAML reader or the identifier parser: `python benchmarks/fuzz.py yaml|identifiers [libFuzzer flags]`.

Needs `pip install atheris`. Seed the YAML run with a copy of tests/fixtures/registry.d.
"""

import sys
from datetime import date

import atheris

from modelreg_compiler.pipeline import artifact_of

with atheris.instrument_imports(include=["modelreg", "modelreg_compiler"]):
    from modelreg import Usage
    from modelreg._identity import normalize
    from modelreg_compiler import check, compile_sources, link, validate  # noqa: F401
    from modelreg_compiler.findings import as_annotation, as_text
    from modelreg_compiler.pipeline import compile_files
    from modelreg_compiler.read.nodes import SourceFile
    from modelreg_compiler.validate import repair  # noqa: F401

from common import ROOT

PROVIDERS = (ROOT / "tests/fixtures/registry.d/providers.yaml").read_bytes()
REGISTRY = compile_sources(ROOT / "registry.d").registry


def yaml(data: bytes) -> None:
    compilation = compile_files([SourceFile("a", "a", PROVIDERS), SourceFile("b", "b", data)], date(2026, 7, 15))
    for finding in compilation.findings:
        (as_text(finding) + as_annotation(finding)).encode()
    if compilation.ok:
        artifact_of(compilation)
        for model in compilation.registry.models(include_inactive=True):
            assert compilation.registry.model(model.key) == model
            compilation.registry.cost(model.key, Usage(10, 10))


def identifiers(data: bytes) -> None:
    identifier = data.decode(errors="surrogateescape")
    assert normalize(normalize(identifier)) == normalize(identifier)
    for provider in (None, "bedrock"):
        assert min(REGISTRY.limits(identifier, provider)[:3]) > 0
        assert REGISTRY.cost(identifier, Usage(10), provider).total >= 0


if __name__ == "__main__":
    atheris.Setup([sys.argv[0], *sys.argv[2:]], {"yaml": yaml, "identifiers": identifiers}[sys.argv[1]])
    atheris.Fuzz()
