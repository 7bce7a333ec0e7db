"""The public interface as plain data. This file also runs on the released code."""

import dataclasses
import enum
import inspect
import re
from importlib import import_module

import pydantic
import typer

from simworth.adapters.contract import check_adapter
from simworth.adapters.registry import adapter_names, load_adapter
from simworth.harness.cli import app
from simworth.harness.study import ModelSettings


def signature(function):
    """For each parameter, its position if it has one, and its default."""
    found = {}
    for at, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            found[p.kind.description] = {}
        else:
            found[p.name] = {} if p.kind is p.KEYWORD_ONLY else {"position": at}
            found[p.name] |= {"required": True} if p.default is p.empty else _default(p.default)
    return found


def _default(value):
    return {
        "default": repr(value) if isinstance(value, str | float | int | tuple | None) else "..."
    }


def described(value):
    if not inspect.isclass(value):
        return {"parameters": signature(value)}
    if issubclass(value, enum.Enum):
        return {"members": {member.name: member.value for member in value}}
    if issubclass(value, pydantic.BaseModel):
        return {"keys": keys(value)}
    own = (base for base in value.__mro__ if base.__module__.startswith("simworth"))
    members = {
        name: described(getattr(value, name)) if inspect.isfunction(getattr(value, name)) else {}
        for base in own
        for name in vars(base)
        if not name.startswith("_") and hasattr(value, name)
    }
    if dataclasses.is_dataclass(value):
        members |= {field.name: {} for field in dataclasses.fields(value)}
    return {"members": members, "parameters": signature(value.__init__)}


def keys(table):
    return {
        name: {"required": True} if field.is_required() else _default(field.default)
        for name, field in table.model_fields.items()
    }


def python_names():
    modules = map(import_module, ("simworth", "simworth.adapters", "simworth.selection"))
    found = {m.__name__: {n: described(getattr(m, n)) for n in m.__all__} for m in modules}
    return found | {
        "check_adapter": described(check_adapter),
    }


def flags():
    """For each command, its arguments in order, and each flag's choices and whether it repeats."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        found[name] = {}
        for at, p in enumerate(p for p in command.params if p.param_type_name == "argument"):
            found[name][f"argument {at}"] = {"required": True} if p.required else {"optional": True}
        for p in (p for p in command.params if p.param_type_name == "option"):
            usage = p.get_help_record(typer.Context(command))[0]
            choices = re.findall(r"[^ <\[|]+(?=\|)|(?<=\|)[^ >\]|]+", usage)
            if p.name in ("method", "parameter") and not choices:  # Any name, and help lists them.
                choices = re.findall(r"\w+", p.help)
            traits = ["required" if p.required else "optional", *choices]
            traits += ["repeats"] * p.multiple + ["switch"] * p.is_flag
            found[name] |= {flag: dict.fromkeys(traits, True) for flag in p.opts + p.secondary_opts}
    return found


def study_keys(study):
    tables = {
        "data": type(study.data),
        "calibration": type(study.calibration),
        "prompt": type(study.procedures[0].prompter.settings),
        "model": ModelSettings,
    }
    tables |= {f"adapter {name}": load_adapter(name).settings_type for name in adapter_names()}
    return {name: keys(table) for name, table in tables.items()}


def public_names(study):
    return {"python": python_names(), "flags": flags(), "study": study_keys(study)}
