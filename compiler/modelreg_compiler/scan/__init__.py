"""The models and configurations that an application's code names, and what is wrong with them."""

from .aliases import CodeVersion, exchanged_aliases
from .arguments import API, Refusal, parameters_of, refusals
from .calls import Call, calls_in
from .code import Code, code_of, read_code
from .edits import Edits, Swap, edits_between
from .files import is_scanned
from .inference import Inference, infer_providers, signs_in
from .judge import Judge, Problem, findings_in
from .own_constants import CallFinder, constant_at, constants_of, imports, uses_of
from .policy import code_findings, code_under_policy, policy_in, root_of
from .reference import Reference
from .regions import RegionSetting, has_a_client, regions_in
from .source import CodeFile
from .tables import entries_of, lookups_of
from .vocabulary import host_of

__all__ = [
    "API",
    "Call",
    "CallFinder",
    "Code",
    "CodeFile",
    "CodeVersion",
    "Edits",
    "Inference",
    "Judge",
    "Problem",
    "Reference",
    "Refusal",
    "RegionSetting",
    "Swap",
    "calls_in",
    "code_findings",
    "code_of",
    "code_under_policy",
    "constant_at",
    "constants_of",
    "edits_between",
    "entries_of",
    "exchanged_aliases",
    "findings_in",
    "has_a_client",
    "host_of",
    "imports",
    "infer_providers",
    "is_scanned",
    "lookups_of",
    "parameters_of",
    "policy_in",
    "read_code",
    "refusals",
    "regions_in",
    "root_of",
    "signs_in",
    "uses_of",
]
