"""Adding a model, switching it on or off, and making it a default."""

from ... import editing
from ...editing import Draft
from ...errors import StoreError
from ...records import Patch
from .. import words
from .base import EditForm

_RATES = ("input_mtok", "output_mtok", "cache_read_mtok")


class NewModelForm(EditForm):
    template = "new_model"

    def values(self) -> dict[str, str]:
        return {"capabilities": "chat"}

    def context(self) -> dict[str, object]:
        return {"rates": _RATES}

    def apply(self, draft: Draft) -> str:
        sent = self.sent
        name, source = sent["name"].strip(), sent["source"].strip()
        patch: Patch = {
            ("upstream",): sent["upstream"].strip() or name,
            ("capabilities",): list(filter(None, sent["capabilities"].split(","))),
            ("limits", "context"): self.count("context", "Context"),
            ("limits", "output"): self.count("output", "Output"),
        }
        if rates := {rate: self.amount(rate, words.rate_name(rate)) for rate in _RATES if sent[rate].strip()}:
            if not source:
                raise StoreError("a price needs a source: the page or the contract that states it")
            patch["prices",] = [{"source": source, "verified": draft.now[:10], "rates": rates}]
        return f"/models/{editing.add_model(draft, sent['provider'] + '/' + name, patch)}"


class EnabledForm(EditForm):
    def apply(self, draft: Draft) -> str:
        editing.set_enabled(draft, self.sent["id"], self.sent["enabled"] == "true")
        return f"/models/{self.sent['id']}"


class DefaultForm(EditForm):
    def apply(self, draft: Draft) -> str:
        editing.make_default(draft, self.sent["id"], self.sent["capability"])
        return f"/models/{self.sent['id']}"
