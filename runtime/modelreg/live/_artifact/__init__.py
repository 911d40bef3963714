"""The router's registry, kept current from a file, a URL or a GitHub release."""

from .current import POLL_SECONDS, Artifact, Settings

__all__ = ["POLL_SECONDS", "Artifact", "Settings"]
