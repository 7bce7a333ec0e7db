"""Libraries that only some users need."""

from importlib.util import find_spec

from .errors import InputError


def require(module: str, *, extra: str) -> None:
    """Raise InputError, with what to install, unless `module` can be imported."""
    if find_spec(module) is None:
        raise InputError(
            f'This needs {module}. In a clone of simworth, run `pip install ".[{extra}]"`.'
        )
