"""Writes the waivers and `removed` entries that accept a breaking edit, with the person's reason."""

from collections.abc import Mapping
from typing import Any

from .draft import Draft

_WAIVERS = ("policy", "waivers")


def accept(draft: Draft, acceptances: Mapping[str, Any]) -> None:
    """Add the `acceptances` that a gate's report asks for to the draft.

    They go into a file of their own. Waivers add up over files, so the hand-written policy need not change.
    """
    editor = draft.own_editor(f"accepted {draft.now[:10]} {draft.subject}")
    for name, removal in acceptances.get("removed", {}).items():
        editor.set(("removed", name), removal)
    for waiver in acceptances.get("policy", {}).get("waivers", ()):
        if waiver in draft.catalog.policy.get("waivers", ()):  # A waiver holds only in the change that adds it.
            waiver = {**waiver, "reason": f"{waiver['reason']} (again, {draft.now})"}
        editor.insert(_WAIVERS, len(editor.get(_WAIVERS) or ()), waiver)
