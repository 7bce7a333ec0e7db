"""Runs a Jinja template with bounded steps, bounded output and no randomness.

This module imports Jinja, so it is imported only when a study has a template.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from functools import wraps
from pathlib import Path
from typing import Any

from jinja2 import StrictUndefined, TemplateSyntaxError, meta, nodes
from jinja2.exceptions import SecurityError
from jinja2.runtime import Context
from jinja2.sandbox import ImmutableSandboxedEnvironment
from jinja2.visitor import NodeTransformer

from ..errors import InputError

MOST_STEPS = 100_000
"""The most turns of loops and calls of functions that one prompt may take."""
MOST_CHARACTERS = 10_000_000

_MOST_BITS = 10_000
_WIDENING = ("center", "indent", "batch", "slice", "ljust", "rjust", "zfill", "expandtabs")
_HUGE_FIELD = re.compile(r"(?:%[-+ #0]*|:.?[<>^=]?)\.?(?:\d{8}|\*)")


class Sandboxed:
    """A compiled template. Its `variables` are the names that it reads."""

    def __init__(self, source: str, path: Path) -> None:
        self._environment = environment = _Bounded()
        try:
            tree = environment.parse(source)
            self._template = environment.from_string(
                _Metered().visit(tree).set_environment(environment)
            )
            self.variables = frozenset(meta.find_undeclared_variables(tree))
        except TemplateSyntaxError as error:
            raise InputError(f"{path}, line {error.lineno}: {error.message}") from None
        except RecursionError:
            raise InputError(f"{path}: the template is nested too deeply.") from None

    def render(self, variables: Mapping[str, object]) -> str:
        self._environment.steps = self._environment.written = 0
        return self._template.render(variables)


class _Metered(NodeTransformer):
    """Rewrites a template so that each loop, and each joined or written text, passes a meter."""

    def visit_For(self, node: nodes.For) -> nodes.Node:
        self.generic_visit(node)
        node.iter = _through("_counted", node.iter)
        return node

    def visit_Concat(self, node: nodes.Concat) -> nodes.Node:
        self.generic_visit(node)
        return _through("_sized", node)

    def visit_Output(self, node: nodes.Output) -> nodes.Node:
        self.generic_visit(node)
        node.nodes = [_through("_written", part) for part in node.nodes]
        return node


def _through(name: str, node: nodes.Node) -> nodes.Filter:
    return nodes.Filter(node, name, [], [], None, None, lineno=node.lineno)


class _Bounded(ImmutableSandboxedEnvironment):
    """A Jinja environment that raises SecurityError once a prompt takes too many steps or
    characters.
    """

    intercepted_binops = frozenset({"+", "*", "**", "%"})

    def __init__(self) -> None:
        # Optimising would run filters while compiling, and not once for each prompt.
        super().__init__(undefined=StrictUndefined, optimized=False)
        self.steps = self.written = 0
        del self.filters["random"], self.globals["lipsum"]  # A draw's prompt must be repeatable.
        self.filters = {name: _checked(name, one) for name, one in self.filters.items()}
        self.filters |= {"_counted": self._counted, "_sized": _sized, "_written": self._written}

    def call(self, context: Context, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        self._step()
        owner = getattr(function, "__self__", None)
        _foresee(getattr(function, "__name__", ""), [owner, *args, *kwargs.values()])
        return _sized(super().call(context, function, *args, **kwargs))

    def call_binop(self, context: Context, operator: str, left: Any, right: Any) -> Any:
        if isinstance(left, int) and isinstance(right, int):
            bits = left.bit_length() * (right if operator == "**" and abs(left) > 1 else 1)
            _within(bits, _MOST_BITS, "makes a number of more than {:,} bits")
        elif operator == "*":
            count, items = (left, right) if isinstance(left, int) else (right, left)
            if isinstance(count, int) and isinstance(items, Sized):
                _fits(count * len(str(items)))
        elif operator == "%":
            _foresee("format", [left])
        return _sized(super().call_binop(context, operator, left, right))

    def _step(self) -> None:
        self.steps += 1
        _within(self.steps, MOST_STEPS, "takes more than {:,} steps for one prompt")

    def _counted(self, items: Iterable[object]) -> Iterator[object]:
        for item in items:
            self._step()
            yield item

    def _written(self, value: object) -> str:
        text = str(value)
        self.written += len(text)
        _fits(self.written)
        return text


def _checked(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a filter that refuses arguments and results that are too large."""

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        _foresee(name, [*args, *kwargs.values()])
        return _sized(function(*args, **kwargs))

    return checked


def _foresee(name: str, arguments: list[object]) -> None:
    """Refuse a filter or method whose result would be too long, before it takes the memory."""
    if name in _WIDENING:
        _fits(max((a for a in arguments if isinstance(a, int)), default=0))
    elif name in ("replace", "join"):
        *_, second, longest = sorted([0, 0, *(len(a) for a in arguments if isinstance(a, Sized))])
        _fits(longest * second // 100)
    elif name == "format" and any(isinstance(a, str) and _HUGE_FIELD.search(a) for a in arguments):
        _fits(MOST_CHARACTERS + 1)


def _sized(value: Any) -> Any:
    if isinstance(value, str | list | tuple):
        _fits(len(value))
    return value


def _fits(length: int) -> None:
    _within(length, MOST_CHARACTERS, "makes more than {:,} characters for one prompt")


def _within(amount: int, limit: int, excess: str) -> None:
    if amount > limit:
        raise SecurityError(f"the template {excess.format(limit)}")
