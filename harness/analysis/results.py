"""The typed results of a run or a calibration."""

from dataclasses import asdict, dataclass
from typing import Any

from ...selection import Status


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """What one model is worth at one alpha."""

    model: str
    alpha: float
    method: str
    interval: str
    k_hat: int | None
    """None if the status is incomplete. If it is budget_limited, the true value may be higher."""
    kappa_hat: float | None
    """k-hat divided by the dilation."""
    status: Status
    mean_width: float | None
    """Over the calibration questions. None unless each has its first k-hat draws."""
    k_at_least: int
    questions: int
    """The number of calibration questions, m."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Estimate:
    """An interval for a question's human mean, from its first k-hat draws."""

    model: str
    alpha: float
    question_id: str
    estimate: float
    low: float
    high: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Usage:
    """The calls behind one model's results. Money is in US dollars."""

    model: str
    draws: int
    replies: int
    invalid: int
    """Replies that named no option, and were asked again."""
    personas_replaced: int
    requests_sent: int
    """By this run, failed ones included."""
    unneeded: int
    """Draws that this run made ahead and that proved unneeded."""
    calls_saved: int | None
    """Against drawing the whole budget for each calibration question. None until finished."""
    input_tokens: int
    output_tokens: int
    cost: float | None
    """Under this model's name, earlier settings included. None if unknown."""
    unconfirmed_cost: float
    """What requests that never gave a stored reply may have cost besides."""
    versions: tuple[str, ...]
    finished: bool
    stopped: str | None
    """Why it stopped early."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Results:
    results: tuple[Result, ...]
    estimates: tuple[Estimate, ...] = ()
    usage: tuple[Usage, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def finished(self) -> bool:
        """Whether every k-hat is decided and nothing is left to draw."""
        decided = all(result.status != Status.INCOMPLETE for result in self.results)
        return decided and all(usage.finished for usage in self.usage)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return asdict(self)

    def __str__(self) -> str:
        from .summary import summarise

        return summarise(self)
