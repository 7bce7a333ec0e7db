"""Imports run one way, also those in functions or for type checkers."""

import ast
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    {"errors", "text", "notices"},
    {"extras"},
    {"settings"},
    {"tables"},
    {"replies"},
    {"survey"},
    {"starter"},
    {"importing", "answers"},
    {"documents", "reference"},
    {"asking"},
    {"analysis"},
    {"study"},
    {"run", "adding"},
    {"output"},
    {"api"},
    {"cli"},
]
"""The parts of harness/. Each imports only those of earlier layers."""
FILES = {
    path.relative_to(ROOT).with_suffix("").parts: path
    for folder in ("adapters", "harness", "selection", "storage")
    for path in (ROOT / folder).rglob("*.py")
}
MODULES = {parts[:-1] if parts[-1] == "__init__" else parts: path for parts, path in FILES.items()}


@cache
def nodes(module):
    return list(ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))))


@cache
def imported(module):
    """The project's modules that one imports, and the top names of all others."""
    path, own, others = MODULES[module], set(), set()
    package = path.parent.relative_to(ROOT).parts
    for node in nodes(module):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = package[: len(package) + 1 - node.level]
            source += tuple(node.module.split(".")) if node.module else ()
            named = ((*source, alias.name) for alias in node.names)
            own |= {name if name in MODULES else source for name in named}
        elif isinstance(node, ast.ImportFrom):
            others.add(node.module.split(".")[0])
        elif isinstance(node, ast.Import):
            others |= {alias.name.split(".")[0] for alias in node.names}
    return own, others


def within(*package):
    return [module for module in MODULES if module[: len(package)] == package]


def test_the_harness_imports_only_earlier_layers():
    layer = {part: number for number, parts in enumerate(LAYERS) for part in parts}
    assert {module[1] for module in within("harness") if module[1:]} == set(layer)
    upwards = [
        f"{'.'.join(module)} imports {'.'.join(target)}"
        for module in within("harness")
        for target in imported(module)[0]
        if target[:1] == ("harness",) and target[1] != module[1]
        if layer[target[1]] >= layer[module[1]]
    ]
    assert not upwards, "\n".join(upwards)


def test_only_the_command_line_imports_the_package_by_name():
    users = {module for module in MODULES if "simworth" in imported(module)[1]}
    assert users <= set(within("harness", "cli"))


def test_no_files_import_each_other_in_a_cycle():
    graph = {".".join(m): [".".join(target) for target in imported(m)[0]] for m in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize("folder", ["adapters", "selection", "storage"])
def test_only_the_harness_imports_its_siblings(folder):
    assert {target[:1] for m in within(folder) for target in imported(m)[0]} == {(folder,)}


def test_selection_needs_only_numpy_and_scipy():
    used = {name for module in within("selection") for name in imported(module)[1]}
    assert used <= {"numpy", "scipy", *sys.stdlib_module_names} - {"asyncio"}


def test_all_sql_is_in_storage():
    assert {module[0] for module in MODULES if "sqlite3" in imported(module)[1]} == {"storage"}
