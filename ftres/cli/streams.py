"""Writes to standard output and standard error."""

from __future__ import annotations

import errno
import os
import sys

import click

from ftres.basics.errors import InputError

_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # the second is Windows's word for it


def echo(message: str | bytes, *, nl: bool = True, err: bool = False) -> None:
    """A reader that stops early, as `head` does, must not cost the command its files or its exit status."""
    try:
        click.echo(message, nl=nl, err=err)
    except OSError as error:
        # Python flushes the stream again at exit.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())
        if not err and error.errno not in _CLOSED_PIPE:
            raise InputError(f"standard output cannot be written: {error.strerror}") from None
