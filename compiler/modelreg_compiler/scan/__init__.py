"""The models and configurations that an application's code names, and what is wrong with them."""

from .code import Code, code_of, read_code
from .judge import findings_in
from .policy import code_findings, code_under_policy, policy_in, root_of
from .reference import Reference

__all__ = [
    "Code",
    "Reference",
    "code_findings",
    "code_of",
    "code_under_policy",
    "findings_in",
    "policy_in",
    "read_code",
    "root_of",
]
