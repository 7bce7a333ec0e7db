"""What a plugin needs. The built-in adapters are found, like any other, by their entry points."""

from .base import (
    Adapter,
    AdapterError,
    Failure,
    Limits,
    PromptCache,
    Reply,
    Request,
    Settings,
    Sources,
)

__all__ = [
    "Adapter",
    "AdapterError",
    "Failure",
    "Limits",
    "PromptCache",
    "Reply",
    "Request",
    "Settings",
    "Sources",
]
