"""Print the public interface of the installed release as JSON, for `test_releases` to keep."""

import dataclasses
import inspect
import json
import typing

import typer.main
from pydantic import BaseModel

import wildfire_gis
from wildfire_gis.cli import app


def arguments(function):
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def case_keys(section, prefix=""):
    for name, field in section.model_fields.items():
        yield prefix + name, field.is_required()
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from case_keys(kind, f"{prefix}{name}.")


def interface():
    public = {name: getattr(wildfire_gis, name) for name in wildfire_gis.__all__}
    return {
        "names": sorted(public),
        "functions": {n: arguments(one) for n, one in public.items() if inspect.isfunction(one)},
        "run_fields": [field.name for field in dataclasses.fields(wildfire_gis.Run)],
        "flags": {
            name: {flag: option.required for option in command.params for flag in option.opts}
            for name, command in typer.main.get_command(app).commands.items()
        },
        "case_keys": dict(case_keys(wildfire_gis.Case)),
    }


if __name__ == "__main__":
    print(json.dumps(interface(), sort_keys=True))
