"""The settings that `init --model` writes, so that the study runs on that model as it is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import InputError
from ..text import quoted

_MODEL_KEYS = {"answer_mode": "stated", "together": True}
_CALIBRATION_KEYS = {"parameter": "auto", "hold_out": "survey"}
_WITHOUT_HUMANS = {"reference": "surveys2025"}
BORROWS = (
    "Nobody has answered yet, so the margins will be indicative: a run downloads public surveys, "
    "has the model answer those too, and borrows its errors there."
)
"""What `init` says of a study that has no human answers at all."""


@dataclass(frozen=True, slots=True)
class ModelChoice:
    """The model that the user named with ``--model ADAPTER:MODEL`` and ``--base-url``."""

    name: str
    """Its name in the study."""
    keys: Mapping[str, object]
    """The keys of its table that say which model it is, and where."""

    @classmethod
    def named(cls, model: str, base_url: str | None) -> "ModelChoice":
        """Return the choice. Only the first colon splits, as in ``ollama:llama3:8b``."""
        adapter, _, name = map(str.strip, model.partition(":"))
        if not adapter:
            raise InputError(f"--model {quoted(model)}: write ADAPTER:MODEL, as in openai:gpt-5.")
        given = {"adapter": adapter, "model": name, "base_url": base_url}
        short = re.sub(r"[^A-Za-z0-9_-]+", "-", name.rstrip("/").rpartition("/")[2]).strip("-")
        return cls(short or adapter, {key: value for key, value in given.items() if value})

    def tables(self) -> dict[str, Mapping[str, object]]:
        """Return the study's ``[models]``."""
        return {self.name: {**self.keys, **_MODEL_KEYS}}

    def calibration(self, *, has_humans: bool) -> dict[str, object]:
        """Return the keys of ``[calibration]`` that overrule those that `init` would choose."""
        return {**_CALIBRATION_KEYS, **({} if has_humans else _WITHOUT_HUMANS)}
