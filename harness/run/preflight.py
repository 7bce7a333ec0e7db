"""What must hold before the first request is sent."""

from ...adapters import AdapterError, Limits
from ..study import Study
from ..study.history import History
from .pacing import Pacer, TokenGauge
from .tariffs import tariff_for


def pacers_for(study: Study) -> dict[str, Pacer]:
    """Each model's pacer. Models that name the same `account` share one."""
    accounts: dict[str, Pacer] = {}
    pacers = {}
    for procedure in study.procedures:
        settings = procedure.settings
        pacer = accounts.setdefault(settings.account, Pacer()) if settings.account else Pacer()
        pacer.obey(procedure.name, Limits(settings.rpm, settings.tpm))
        pacers[procedure.name] = pacer
    return pacers


def obstacles(study: Study, history: History, pacer: Pacer) -> list[str]:
    """What the user must fix before this model can be asked."""
    procedure = history.procedure
    found = []
    try:
        procedure.sender().check()
    except AdapterError as error:
        found.append(str(error))
    if procedure.settings.max_cost is not None and tariff_for(procedure) is None:
        found.append(
            "max_cost needs a price, and none is known for this model. Add "
            "`price = { input = ..., output = ... }`, in US dollars for a million tokens."
        )
    if pacer.active:
        requests = (
            procedure.prompter.ask(q, 0, 0, group).request for q, group in history.draws.cells
        )
        largest = max(map(TokenGauge().inputs, requests))
        found += filter(None, [pacer.objection(largest, procedure.adapter.output_cap())])
    return [f"{study.path}: models.{procedure.name}: {problem}" for problem in found]
