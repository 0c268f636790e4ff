"""`ftres check`."""

from __future__ import annotations

import click

import ftres
from ftres.cli.arguments import json_option, model_arguments
from ftres.cli.output import print_json
from ftres.cli.streams import echo


@click.command()
@model_arguments
@json_option
def check(model: ftres.Model, as_json: bool) -> None:
    """Read, validate and summarise a model."""
    summary = model.summary()
    listed = {"properties": model.properties} if model.properties else {}
    if as_json:
        print_json(model.path, summary=summary, warnings=model.warnings, **listed)
        return
    echo(f"{model.path} is valid")
    for key, value in summary.items():
        if value != 0 or isinstance(value, bool):
            echo(f"  {key.replace('_', ' ')}: {('yes' if value else 'no') if isinstance(value, bool) else value}")
    if model.properties:
        echo("  properties:")
    for name in model.properties:
        found = model._as_net.properties[name]
        echo(f"    {name}: {found}" if isinstance(found, str) else f"    {name}")
