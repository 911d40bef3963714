"""`/healthz` and `/metrics`. Calls are counted by the processes that make them; here are the shared figures."""

from collections.abc import Iterator

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from modelreg.live import Ledger, LedgerError
from modelreg.live._budgets import budget_statuses

from .service import Current, Service
from .store import workspace_of

router = APIRouter(tags=["monitoring"])


def _gauge(name: str, meaning: str, labels: str, samples: list[tuple[object, ...]]) -> Metric:
    """Each sample is its label values, then its number."""
    gauge = GaugeMetricFamily(f"modelreg_{name}", meaning, labels=labels.split())
    for *values, number in samples:
        gauge.add_metric([str(value or "") for value in values], float(str(number)))
    return gauge


def _from_ledger(service: Service, ledger: Ledger) -> list[Metric]:
    budgets = [
        (status.tenant, status.role, unit, getattr(status, unit), cap)
        for status in budget_statuses(service.registry, ledger, service.now.timestamp())
        for unit, cap in status.cap._asdict().items()
        if cap is not None
    ]
    return [
        _gauge("budget_used", "Used this UTC month.", "tenant role unit", [row[:4] for row in budgets]),
        _gauge("budget_cap", "The monthly cap.", "tenant role unit", [(*row[:3], row[4]) for row in budgets]),
        _gauge(
            "provider_degraded",
            "Avoided now.",
            "provider tenant",
            [(m.provider, m.tenant, 1) for m in service.degraded()],
        ),
    ]


class _Figures:
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service = self._service
        yield _gauge("registry_info", "The registry that is served.", "digest", [(service.registry.digest, 1)])
        yield _gauge("registry_models", "Models, active or not.", "", [(len(service.snapshot.catalog.models),)])
        is_current = int(workspace_of(service.store).problem is None)
        yield _gauge("registry_current", "0 while the YAML on disk does not compile.", "", [(is_current,)])
        if service.ledger:
            try:
                figures = _from_ledger(service, service.ledger)
            except LedgerError:
                figures = []
            yield _gauge("ledger_up", "Whether the ledger answers.", "", [(int(bool(figures)),)])
            yield from figures


@router.get("/healthz")
def healthz() -> dict[str, str]:
    """Needs no token, and so says nothing of the registry."""
    return {"status": "ok"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}, 401: {}})
def metrics(service: Current) -> Response:
    """In Prometheus' text format."""
    return Response(generate_latest(_Figures(service)), media_type=CONTENT_TYPE_LATEST)
