"""The lookup of adapters by name. Built-in ones and plugins use the same entry points."""

from importlib.metadata import entry_points
from typing import Any

from .base import Adapter, AdapterError

GROUP = "simworth.adapters"


def adapter_names() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


def load_adapter(name: str) -> type[Adapter[Any]]:
    """Import and return the adapter called `name`, or raise KeyError if there is none."""
    points = {point.value: point for point in entry_points(group=GROUP, name=name)}
    if not points:
        raise KeyError(name)
    if len(points) > 1:
        raise AdapterError(f"both {' and '.join(points)} are called {name!r}. Uninstall one.")
    [point] = points.values()
    try:
        loaded = point.load()
    except Exception as error:
        raise AdapterError(f"{point.value} failed to load: {error!r}") from error
    if not (isinstance(loaded, type) and issubclass(loaded, Adapter)):
        raise AdapterError(f"{point.value} is not a subclass of simworth.adapters.Adapter.")
    return loaded
