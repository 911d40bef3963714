"""An import never changes what is chosen: a model that could displace a default is written as `named_only`."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from .rows import Json


class Defaults:
    """Who could become each capability's default before the import."""

    def __init__(self, models: Mapping[str, Json], today: date) -> None:
        self._holders: dict[str, list[str]] = defaultdict(list)
        self._offered = {capability for model in models.values() for capability in model.get("capabilities", ())}
        for key, model in sorted(models.items()):
            active = model.get("enabled", True) and (model.get("retires") or "9999") > today.isoformat()
            if active and (not model.get("named_only") or model.get("priority", 0) > 0 or model.get("default_for")):
                for capability in model.get("capabilities", ()):
                    self._holders[capability].append(key)

    def _leads(self, key: str, capability: str) -> bool:
        """Whether the key is, or would be, the first with the capability at its provider or at any."""
        holders = self._holders.get(capability, [])
        here = (holder for holder in holders if holder.partition("/")[0] == key.partition("/")[0])
        return bool(holders) and (key <= holders[0] or key <= next(here, ""))

    def keeps_aside(self, key: str, entry: Json, old: Json | None, was_gone: bool) -> bool:
        """`old` is the model as the last import wrote it."""
        capabilities = set(entry.get("capabilities", ()))
        if old is None:  # Even where no default is left, the next one is for a person to choose.
            return not capabilities.isdisjoint(self._offered)
        if old.get("named_only"):
            return True
        held = set() if was_gone else capabilities.intersection(old.get("capabilities", ()))
        # A default that gains a capability has to stay in the running, and the gate reports what it then displaces.
        return any(self._leads(key, name) for name in capabilities - held) and not any(
            self._leads(key, name) for name in held
        )
