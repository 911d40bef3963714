"""Changes to the code that swap no name, and may still change what is called or what it costs."""

from collections.abc import Iterator

from modelreg._capabilities import first_task

from ...facts import provider_facts
from ...scan import CallFinder, Reference, parameters_of, signs_in
from ...text import redact
from ..change import Change, Remark
from ..swaps import CodeSwaps, model_of, placed_at

_PRICED_ARGUMENTS = ("service_tier", "speed", "quality", "size", "n", "reasoning_effort", "reasoning_tokens")


def _values(calls: CallFinder, reference: Reference, name: str) -> set[object]:
    """What a reference's calls give for an argument. `...` stands for a value that the file does not state."""
    found = (parameters_of(call).get(name) for _, call in calls.of(reference))
    return {value if isinstance(value, int | str | None) else ... for value in found}


def _other_arguments(swaps: CodeSwaps) -> Iterator[Change]:
    """Report the calls that keep their model, and ask for vectors of another length or at another price."""
    for old, new, _ in swaps.edits.kept:
        model = model_of(new, swaps.pair.after)
        is_for_vectors = model is not None and first_task(model.capabilities) == "embeddings"
        for name in ("dimensions",) if is_for_vectors else _PRICED_ARGUMENTS:
            was, now = _values(swaps.old_calls, old, name), _values(swaps.new_calls, new, name)
            if len(was) != 1 or len(now) != 1 or was == now or ... in was | now:
                continue
            if is_for_vectors:
                yield placed_at(Change("embeddings-changed", f"code:{new.file}", was.pop(), now.pop(), name), [new])
            else:
                remarks = (Remark("it may change the cost, and is not in the bill"),)
                yield placed_at(Change("code-doubtful", new.file, was.pop(), now.pop(), name, remarks=remarks), [new])


def _hidden(swaps: CodeSwaps) -> Iterator[Change]:
    """Call out a swap of which the gate can read only one side. Silence would look like no change."""
    for old, line in swaps.edits.hidden:
        remark = Remark("cannot tell which model takes the place of {}, or its cost", (old.identifier,))
        yield Change("code-doubtful", old.file, remarks=(remark,), file=old.file, line=line)
    for new in swaps.edits.revealed:
        remark = Remark("cannot tell which model {} takes the place of, or its cost", (new.identifier,))
        yield placed_at(Change("code-doubtful", new.file, remarks=(remark,)), [new])


def _other_providers(swaps: CodeSwaps) -> Iterator[Change]:
    """Call out a new sign of a provider that the policy lacks, such as another `base_url`. Names may now go there."""
    after = swaps.change.changed_after()
    found = signs_in(after) if after.providers else {}
    earlier = signs_in(swaps.change.before) if found else {}
    named = {provider_facts(one.provider).id for one in swaps.called if one.provider}
    for provider, (sign, *_) in found.items():
        hosts = after.hosts_of(sign.file).providers
        if provider not in (*earlier, *named, *(provider_facts(host).id for host in hosts)):
            wording = "{} shows provider {}; if models are now called there, say so in `policy.code.providers`"
            remarks = (Remark(wording, (redact(sign.word), provider)),)
            yield Change("code-doubtful", sign.file, remarks=remarks)


def changes(swaps: CodeSwaps) -> Iterator[Change]:
    yield from {change[:5]: change for change in _other_arguments(swaps)}.values()  # Once for a constant and its use.
    yield from _hidden(swaps)
    yield from _other_providers(swaps)
