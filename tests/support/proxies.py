"""Small proxy files to import, and what came of them."""

from modelreg_compiler import compile_sources

from .registries import NOW


def group(name, model, more=""):
    return f"  - {{model_name: {name}, litellm_params: {{model: {model}, {more}}}}}\n"


def proxy(*groups, rest=""):
    return f"model_list:\n{''.join(groups)}{rest}"


def registry():
    compilation = compile_sources()
    assert compilation.errors == []
    return compilation.registry.as_of(NOW)


def params(config):
    return {entry["model_name"]: entry["litellm_params"] for entry in config["model_list"]}
