"""A model's next price, which starts as a copy of the one in force, conditions and all."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property

from modelreg import Model, PricePeriod, PriceVariant
from modelreg._pricing import BY_NAME
from modelreg_compiler.text import plain_number

from ... import editing
from ...editing import Draft
from ...errors import StoreError
from .. import words
from .base import EditForm

_USUAL_RATES = ("input_mtok", "output_mtok")


def _texts(prefix: str, rates: Mapping[str, Decimal]) -> dict[str, str]:
    return {f"{prefix}{name}": plain_number(price) for name, price in rates.items()}


class PriceForm(EditForm):
    template = "edit_price"

    @cached_property
    def _model(self) -> Model:
        return self.service.snapshot.model(self.sent["id"])

    @cached_property
    def _period(self) -> PricePeriod:
        now = self.service.now
        return editing.period_to_follow(self._model, now) or PricePeriod(None, "", now.date(), None, {}, ())

    def values(self) -> dict[str, str]:
        values = {"id": self._model.id, **_texts("", self._period.rates)}
        for position, variant in enumerate(self._period.variants):
            multiplier = {} if variant.multiplier is None else {"multiplier": variant.multiplier}
            values |= _texts(f"{position}.", {**variant.rates, **multiplier})
        return values

    def shown(self) -> object:
        """The prices in force and the scheduled ones, since a new period replaces one from the same day."""
        return self.values(), self._model.prices, self._model.override

    def context(self) -> dict[str, object]:
        first = words.in_order({*self._period.rates, *self._period.unpriced} or _USUAL_RATES)
        return {
            "model": self._model,
            "period": self._period,
            "first_rates": first,
            "other_rates": words.in_order(BY_NAME.keys() - first),
            "is_override": editing.goes_to_override(self.service.snapshot, self._model),
        }

    def _rates(self, prefix: str, names: Iterable[str]) -> dict[str, Decimal]:
        amounts = {name: self.amount(prefix + name, words.rate_name(name)) for name in words.in_order(names)}
        return {name: amount for name, amount in amounts.items() if amount is not None}

    def _variant(self, position: int, variant: PriceVariant) -> PriceVariant:
        if not self.sent.numbered(str(position)):
            return variant
        multiplier = self.amount(f"{position}.multiplier", "Multiplier")
        return variant._replace(rates=self._rates(f"{position}.", variant.rates), multiplier=multiplier)

    def apply(self, draft: Draft) -> str:
        today, source = self.service.now.date(), self.sent["source"].strip()
        try:
            start = date.fromisoformat(self.sent["from"].strip() or today.isoformat())
        except ValueError:
            raise StoreError(f"From: write the day as {today}") from None
        if not source:
            raise StoreError("a price needs a source: the page or the contract that states it")
        variants = tuple(self._variant(position, variant) for position, variant in enumerate(self._period.variants))
        period = self._period._replace(source=source, verified=today, rates=self._rates("", BY_NAME), variants=variants)
        editing.add_period(draft, self._model, period, start)
        return f"/models/{self._model.id}"
