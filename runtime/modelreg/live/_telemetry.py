"""Prometheus metrics, and one log line for each call. Neither ever sees a prompt or a key."""

import json
import logging
from threading import Lock
from weakref import WeakKeyDictionary

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram

from .._pricing import count_with_steps
from ._ledger import Degraded, LedgerRow

_SECONDS = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 40, 80, 160, 320, 600)
_LOGGED = "id operation status provider model tenant project role configuration attempts seconds digest".split()

_log = logging.getLogger("modelreg.calls")


class Telemetry:
    def __init__(self, registry: CollectorRegistry) -> None:
        self._calls = Counter("modelreg_calls", "Calls.", ["provider", "model", "status"], registry=registry)
        self._tokens = Counter("modelreg_tokens", "Tokens.", ["provider", "direction", "cache"], registry=registry)
        self._cost = Counter("modelreg_cost_usd", "Known cost.", ["provider", "model"], registry=registry)
        self._unpriced = Counter("modelreg_unpriced_calls", "Calls with no price.", ["provider"], registry=registry)
        self._seconds = Histogram(
            "modelreg_call_duration_seconds", "Durations.", ["provider"], registry=registry, buckets=_SECONDS
        )
        self._marks = Counter("modelreg_degraded", "Marks made.", ["provider", "model"], registry=registry)

    def observe_mark(self, mark: Degraded) -> None:
        self._marks.labels(mark.provider, mark.model or "").inc()

    def observe(self, row: LedgerRow) -> None:
        usage = row.usage
        # Only the registry's own names become labels, so that series stay few.
        provider, model = (row.provider, row.model) if row.model_id else ("unknown", "unknown")
        if not row.part_of:
            self._calls.labels(provider, model, row.status).inc()
        read, written = count_with_steps(usage, "cache_read_tokens"), count_with_steps(usage, "cache_write_tokens")
        for direction, cache, count in (
            ("input", "none", count_with_steps(usage, "input_tokens") - read - written),
            ("input", "read", read),
            ("input", "write", written),
            ("output", "none", count_with_steps(usage, "output_tokens")),
        ):
            if count:
                self._tokens.labels(provider, direction, cache).inc(float(count))
        if row.cost is None:
            self._unpriced.labels(provider).inc()
        else:
            self._cost.labels(provider, model).inc(float(row.cost))
        if row.seconds is not None:
            self._seconds.labels(provider).observe(row.seconds)
        if _log.isEnabledFor(logging.INFO):
            fields = {name: getattr(row, name) for name in _LOGGED}
            fields |= {"usage": usage.as_dict(), "cost": "unpriced" if row.cost is None else f"{row.cost:f}"}
            _log.info("%s", json.dumps(fields, default=float), extra={"modelreg": fields})


_SHARED: WeakKeyDictionary[CollectorRegistry, Telemetry] = WeakKeyDictionary()
_LOCK = Lock()


def telemetry_for(registry: CollectorRegistry | None) -> Telemetry:
    """Return the metrics of a Prometheus registry. Routers share them, as a metric can be registered only once."""
    registry = REGISTRY if registry is None else registry
    with _LOCK:
        if registry not in _SHARED:
            _SHARED[registry] = Telemetry(registry)
        return _SHARED[registry]
