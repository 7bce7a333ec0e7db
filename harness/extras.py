"""Check for the optional libraries that only some users need."""

from ..adapters.base import AdapterError, require_extra
from .errors import InputError


def require(module: str, *, extra: str, purpose: str) -> None:
    """Raise InputError, with what to install, unless `module` can be imported."""
    try:
        require_extra(module, extra=extra)
    except AdapterError as error:
        raise InputError(f"{purpose}: {error}") from None
