"""`serve --propose`: the remote's default branch is served, and an edit becomes a branch and a pull request.

All of it happens in git's objects and under `refs/modelreg/`. The operator's checkout and index are never used.
"""

from .proposals import NotPushed, Proposal
from .upstream import Upstream

__all__ = ["NotPushed", "Proposal", "Upstream"]
