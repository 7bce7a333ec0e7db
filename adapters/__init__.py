"""The names that a plugin needs to write an adapter.

The built-in adapters are found by their entry points, as a plugin's are.
"""

from .base import (
    Adapter,
    AdapterError,
    Failure,
    Limits,
    Picture,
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
    "Picture",
    "PromptCache",
    "Reply",
    "Request",
    "Settings",
    "Sources",
]
