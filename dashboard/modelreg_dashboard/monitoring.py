"""`/healthz` and `/metrics`. Calls are counted by the processes that make them; here are the shared figures."""

from collections.abc import Iterable, Iterator

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from modelreg.live import Ledger, LedgerError
from modelreg.live._budgets import budget_statuses

from .proposing import Upstream
from .service import Current, Service

router = APIRouter(tags=["monitoring"])

Sample = tuple[object, ...]
"""Its label values, then its number."""


def _gauge(name: str, meaning: str, labels: str, samples: Iterable[Sample]) -> Metric:
    gauge = GaugeMetricFamily(f"modelreg_{name}", meaning, labels=labels.split())
    for *values, number in samples:
        gauge.add_metric([str(value or "") for value in values], float(str(number)))
    return gauge


def _from_ledger(service: Service, ledger: Ledger) -> list[Metric]:
    used: list[Sample] = []
    caps: list[Sample] = []
    for status in budget_statuses(service.registry, ledger, service.now.timestamp()):
        for unit, cap in status.cap._asdict().items():
            if cap is not None:
                used.append((status.tenant, status.role, unit, getattr(status, unit)))
                caps.append((status.tenant, status.role, unit, cap))
    # An outage and a refused key may both mark one provider, and Prometheus refuses a repeated sample.
    marks = service.degraded()
    providers = dict.fromkeys((mark.provider, mark.tenant, 1) for mark in marks if not mark.model)
    models = dict.fromkeys((mark.provider, mark.model, mark.tenant, 1) for mark in marks if mark.model)
    return [
        _gauge("budget_used", "Used this UTC month.", "tenant role unit", used),
        _gauge("budget_cap", "The monthly cap.", "tenant role unit", caps),
        _gauge("provider_degraded", "Avoided now.", "provider tenant", providers),
        _gauge("model_degraded", "Avoided now.", "provider model tenant", models),
    ]


class _Figures:
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        service = self._service
        yield _gauge("registry_info", "The registry that is served.", "digest", [(service.registry.digest, 1)])
        yield _gauge("registry_models", "Models, active or not.", "", [(len(service.snapshot.catalog.models),)])
        is_current = int(service.workspace.problem is None)
        yield _gauge("registry_current", "0 while the latest YAML does not compile.", "", [(is_current,)])
        if isinstance(upstream := service.workspace, Upstream):
            yield _gauge("registry_commit", "The commit that is served.", "commit", [(service.snapshot.commit, 1)])
            yield _gauge("remote_up", "Whether the git remote answers.", "", [(int(not upstream.unreachable),)])
        if service.ledger:
            try:
                figures = _from_ledger(service, service.ledger)
            except LedgerError:
                figures = []
            yield _gauge("ledger_up", "Whether the ledger answers.", "", [(int(bool(figures)),)])
            yield from figures


@router.get("/healthz")
async def healthz() -> dict[str, str]:
    """Say whether the server is up. It needs no token, so it tells nothing about the registry."""
    return {"status": "ok"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}, 401: {}})
def metrics(service: Current) -> Response:
    """The figures that all routers share, in Prometheus' text format."""
    return Response(generate_latest(_Figures(service)), media_type=CONTENT_TYPE_LATEST)
