"""The public surface as plain data. Run as a script in a release's checkout, it prints what to pin."""

import inspect
import json
import tempfile
from enum import Enum
from pathlib import Path

import pandas as pd
import pydantic
import typer.main

import geobrp
from geobrp._cli.app import app

QUICK = {"iterations": 20, "jobs": 1, "progress": False}
PLAN_TABLES = ("routes", "legs", "stops", "stations", "unserved", "history")


def python_names():
    """Each public name, with its parameters or its kind."""
    found = {}
    for name in geobrp.__all__:
        thing = getattr(geobrp, name)
        if not inspect.isclass(thing):
            found[name] = parameters(thing)
        elif issubclass(thing, Exception):
            found[name] = {base.__name__: "base" for base in thing.__mro__[1:-2]}
        elif issubclass(thing, pydantic.BaseModel):
            found[name] = {key: default_of(field) for key, field in thing.model_fields.items()}
        else:
            found |= {f"{name}.{key}": member_of(thing, key) for key in dir(thing) if not key.startswith("_")}
    return found | {"Scenario": parameters(geobrp.Scenario), "NoPlanError()": parameters(geobrp.NoPlanError)}


def default_of(field):
    return "required" if field.is_required() else repr(field.default)


def member_of(owner, key):
    member = getattr(owner, key)
    return parameters(member) if callable(member) else "property"


def parameters(function):
    found = {}
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if one.kind == one.KEYWORD_ONLY else f"position {position}"
        found[one.name] = f"{place}, {'required' if one.default is one.empty else repr(one.default)}"
    return found


def commands():
    root = typer.main.get_command(app)
    return {name: flags(command) for name, command in {"geobrp": root, **root.commands}.items()}


def flags(command):
    found = {}
    for position, one in enumerate(command.params):
        default = "required" if one.required else getattr(one.default, "value", one.default)
        takes = "nothing" if getattr(one, "is_flag", False) else "values" if one.multiple else "a value"
        name = one.opts[0] if one.opts[0].startswith("-") else f"argument {position}"
        found[name] = f"takes {takes}, {default}"
        if isinstance(one.default, Enum):
            found |= {f"{name} {choice.value}": "choice" for choice in type(one.default)}
    return found


def columns(table):
    """Each column's kind of value, as numpy spells it."""
    return {name: table[name].dtype.kind for name in table}


def tables():
    scenario = geobrp.paper_example()
    plan = geobrp.solve(scenario.with_changes({"rules.serve": "most", "vehicles.EV.count": 0}), **QUICK)
    found = {f"Scenario.{name}": columns(getattr(scenario, name)) for name in ("stations", "chargers", "zones")}
    found |= {f"Plan.{name}": columns(getattr(plan, name)) for name in PLAN_TABLES}
    found["compare"] = columns(geobrp.compare(scenario, {"rules.serve": ["most"]}, seeds=2, **QUICK))
    found["Plan.cost_split"] = dict.fromkeys(plan.cost_split, "key")
    found["plan.json"] = dict.fromkeys(keys(plan.to_dict()), "key")
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
        found["files"] = dict.fromkeys(sorted(path.name for path in Path(folder).iterdir()), "file")
        found["stops.csv"] = dict.fromkeys(pd.read_csv(Path(folder) / "stops.csv"), "column")
    return found


def keys(value, path=""):
    if isinstance(value, list) and value:
        yield from keys(value[0], path)
    elif isinstance(value, dict):
        for key, member in value.items():
            yield path + key
            yield from keys(member, f"{path}{key}.")


if __name__ == "__main__":
    print(json.dumps({"python": python_names(), "commands": commands(), "tables": tables()}, indent=1))
