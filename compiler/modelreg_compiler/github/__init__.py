"""The GitHub action: `action.yml` runs `python -m modelreg_compiler.github`."""

from .api import RepositoryApi

__all__ = ["RepositoryApi"]
