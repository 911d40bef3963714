"""A hard budget around a call that any SDK makes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from .._pricing import Usage, count_with_steps
from ._budgets import Caps
from ._call import Services
from ._ledger import LedgerRow
from ._recording import new_call_id, recorded_row
from ._scope import Scope, direct_route

_NOT_RECORDED = ("no response was recorded",)


class Reservation:
    """What `Router.reserve` gives. After the block, `row` is the row of the last response in the ledger."""

    def __init__(self, ignore: tuple[str, ...]) -> None:
        self._ignore = ignore
        self.usages: list[Usage] = []
        self.row: LedgerRow | None = None

    def record(self, response: Any) -> None:
        """Take the usage from a response, a stream's events or a `Usage`. Each one recorded gets a row."""
        usage = response if isinstance(response, Usage) else Usage.from_response(response, ignore=self._ignore)
        self.usages.append(usage)


def _was_refused(error: BaseException) -> bool:
    """Whether an exception carries an HTTP error from the provider, which bills nothing for one."""
    response = getattr(error, "response", None)
    status = getattr(error, "status_code", None) or getattr(response, "status_code", None)
    if isinstance(response, dict):  # botocore's.
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
    return isinstance(status, int) and status >= 400


@contextmanager
def reserved(
    services: Services, name: str, most: Usage, scope: Scope, provider_id: str | None
) -> Iterator[Reservation]:
    chooser, started = services.routing.chooser(scope.request("")), services.clock()
    registry, identity = chooser.registry, chooser.registry.identify(name, provider_id)
    is_known = identity is not None and (not identity.unpriced or identity.match == "base")
    provider = registry.provider(identity.model.provider if identity and is_known else provider_id or "")
    direct_route(chooser, scope, provider, name)
    cost = registry.cost(name, most, provider_id, datetime.fromtimestamp(started, UTC), scope.tenant)
    tokens = count_with_steps(most, "input_tokens") + count_with_steps(most, "output_tokens")
    call_id, call, error = new_call_id(started), Reservation(services.ignore), None
    caps = Caps.of(chooser.tenant, chooser.role)
    services.accounts.reserve(call_id, caps, started, int(tokens), cost.total if cost.priced else None, name)
    try:
        yield call
    except BaseException as raised:
        error = raised
        raise
    finally:
        row_for = partial(
            recorded_row,
            registry,
            name,
            request=scope.request(),
            provider=provider_id,
            project=scope.project,
            started=started,
        )
        rows = [row_for(usage) for usage in call.usages]
        if not rows and error is not None and _was_refused(error):
            rows = [replace(row_for(Usage(requests=0)), status="error")]
        elif not rows:  # It may have been made, so all that was reserved is charged.
            row = replace(row_for(Usage()), cost=None, unpriced=_NOT_RECORDED, status="error" if error else "ok")
            rows = [replace(row, charged_tokens=tokens, charged_usd=cost.total)]
        call.row = replace(rows.pop(), id=call_id)  # The row with its id ends the reservation, so it comes last.
        for row in (*rows, call.row):
            services.accounts.write(row)
