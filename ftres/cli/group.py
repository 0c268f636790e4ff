"""Finds the command, runs it, and turns its errors into messages and exit statuses."""

from __future__ import annotations

import importlib
import io
import logging
import pkgutil
import sys

import click

from ftres import FtresError, LimitError, __version__
from ftres.cli import commands
from ftres.cli.dftres_flags import translate
from ftres.cli.streams import echo
from galileo.suggestions import Vocabulary

_NAMES = sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
_MOST_USED = ("analyze", "check", "draw", "explain", "curve", "sweep", "optimize", "uncertainty", "diff", "compare")


class _Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*_MOST_USED, *(name for name in _NAMES if name not in _MOST_USED)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _NAMES:
            ctx.fail(f"No such command {cmd_name!r}{Vocabulary(_NAMES).hint(cmd_name)}")
        found: click.Command = getattr(importlib.import_module(f"{commands.__name__}.{cmd_name}"), cmd_name)
        return found


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, prog_name="ftres")
def command() -> None:
    """Tells how often a very reliable system is down: exactly where it can, else by rare-event simulation.

    \b
    Get example models: python -m casestudies copy
    Analyse one:        ftres analyze casestudies/models/pumps.dft
    Judge a target:     ftres analyze MODEL --require "pfd-avg(8760)<1e-3"
    Write a report:     ftres analyze MODEL --report report.html
    Use DFTRES's flags: ftres -a -t 10 -s 1 MODEL
    """


def run(arguments: list[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("ftres"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    words = sys.argv[1:] if arguments is None else arguments
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    try:
        return command.main(translate(words), "ftres", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.UsageError as error:
        echo(f"error: {error.format_message()}", err=True)
        echo(f"See `{error.ctx.command_path if error.ctx else 'ftres'} --help`.", err=True)
        return error.exit_code
    except FtresError as error:
        echo(f"error: {error}", err=True)
        return error.exit_status
    except MemoryError:
        echo("error: out of memory; lower --max-states or --threads, or use --method simulate", err=True)
        return LimitError.exit_status
    finally:
        log.removeHandler(handler)
