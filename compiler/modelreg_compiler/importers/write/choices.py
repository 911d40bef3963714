"""An import never changes what is chosen: a model that could displace a default is written as `named_only`."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from modelreg import Registry
from modelreg._capabilities import TASKS

from ...catalogs import Json


class Defaults:
    """The capabilities that the registry had before the import."""

    def __init__(self, models: Mapping[str, Json], today: date) -> None:
        self._today = today.isoformat()
        self._offered = {capability for model in models.values() for capability in model.get("capabilities", ())}
        self._holders: dict[str, list[str]] = defaultdict(list)
        """By capability, the keys of the models that may be its default, in order."""
        for key, model in sorted(models.items()):
            if self._may_be_a_default(model):
                for capability in model.get("capabilities", ()):
                    self._holders[capability].append(key)

    def _is_active(self, model: Json) -> bool:
        return bool(model.get("enabled", True) and (model.get("retires") or "9999") > self._today)

    def _may_be_a_default(self, model: Json) -> bool:
        is_asked_for = model.get("priority", 0) > 0 or bool(model.get("default_for"))
        return self._is_active(model) and (is_asked_for or model.get("named_only") is not True)

    def _would_displace(self, key: str, capability: str) -> bool:
        """Whether the key comes before the capability's default, at its own provider or among all."""
        holders = self._holders.get(capability, [])
        here = [holder for holder in holders if holder.partition("/")[0] == key.partition("/")[0]]
        return any(key < first for first in (*holders[:1], *here[:1]))

    def named_only(self, key: str, entry: Json, old: Json | None, was_gone: bool) -> bool | list[str]:
        """Whether the model is kept from becoming a default, or for which of its capabilities.

        `old` is the model as the last import wrote it.
        """
        capabilities = set(entry.get("capabilities", ()))
        if old is None:  # Even where no default is left, the next one is for a person to choose.
            return not capabilities.isdisjoint(self._offered)
        before = old.get("named_only", [])
        is_back = was_gone or (self._is_active(entry) and not self._is_active(old))
        if before is True or (is_back and any(self._would_displace(key, name) for name in capabilities)):
            return True
        gained = capabilities.difference(old.get("capabilities", ()))
        return sorted((gained & self._offered) | capabilities.intersection(before))

    def made_by_key(self, after: Registry) -> dict[str, str]:
        """Each task's first default, where only its key puts it before other providers' models."""
        defaults = {}
        for task in TASKS:
            model = None if task in self._offered else after.default_for(task)
            if model is None or model.priority or task in model.default_for:
                continue
            if any(other.provider != model.provider for other in after.models(capability=task)):
                defaults[task] = model.key
        return defaults
