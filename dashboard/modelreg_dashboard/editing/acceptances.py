"""A person's reason for a breaking edit, as the YAML that the gate accepts it by."""

from collections.abc import Mapping
from typing import Any

from .draft import Draft

_WAIVERS = ("policy", "waivers")


def accept(draft: Draft, acceptances: Mapping[str, Any]) -> None:
    """`acceptances` are a report's. Waivers add up over files, so the hand-written policy is left alone."""
    editor = draft.own_editor(f"accepted {draft.now[:10]} {draft.subject}")
    for name, removal in acceptances.get("removed", {}).items():
        editor.set(("removed", name), removal)
    for waiver in acceptances.get("policy", {}).get("waivers", ()):
        if waiver in draft.catalog.policy.get("waivers", ()):  # It has been spent, and only a new one counts.
            waiver = {**waiver, "reason": f"{waiver['reason']} (again, {draft.now})"}
        editor.insert(_WAIVERS, len(editor.get(_WAIVERS) or ()), waiver)
