"""`ftres draw`."""

from __future__ import annotations

from pathlib import Path

import click

import ftres
from ftres.basics.files import write_file
from ftres.cli.arguments import check_outputs, model_arguments, output_option
from ftres.cli.streams import echo

_SUFFIXES = {".svg": "svg", ".dot": "dot", ".gv": "dot", "": "svg"}


@click.command()
@model_arguments
@click.option("--to", "target", type=click.Choice(["svg", "dot"]), help="The format.  [default: FILE's suffix, or svg]")
@output_option
def draw(model: ftres.Model, target: str | None, output: str | None) -> None:
    """Draw a fault tree or a net."""
    from ftres.report.drawing import as_dot, as_svg

    check_outputs(output)
    target = target or _SUFFIXES.get(Path(output or "").suffix.lower())
    if target is None:
        raise ftres.InputError(f"{output}: the name of a drawing must end in .svg, .dot or .gv, unless --to is given")
    text = as_svg(model) if target == "svg" else as_dot(model)
    if output is None:
        echo(text.encode(), nl=False)
    else:
        write_file(output, text)
