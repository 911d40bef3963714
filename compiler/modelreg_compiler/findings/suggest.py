"""Help for a name that is not known."""

from collections.abc import Iterable


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` is most likely a slip for."""
    from difflib import SequenceMatcher, get_close_matches

    spellings = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), spellings, n=5, cutoff=cutoff)

    def likeness(match: str) -> float:
        """The second term ignores order, and so favours a name with two letters swapped."""
        matcher = SequenceMatcher(None, name.lower(), match)
        return matcher.ratio() + matcher.quick_ratio()

    return spellings[max(matches, key=likeness)] if matches else None


def did_you_mean(name: str, known: Iterable[str]) -> str | None:
    """Help for an unknown name: the closest one, or all of them when they are few."""
    names = sorted(known)
    if match := closest(name, names):
        return f"did you mean {match}?"
    return f"the choices are: {', '.join(names)}" if 0 < len(names) <= 30 else None
