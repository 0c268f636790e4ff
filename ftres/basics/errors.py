"""The exceptions of ftres, each with its exit status."""

from __future__ import annotations

from collections.abc import Sequence

from ftres.basics.result import Result


class FtresError(Exception):
    """The message is written for the user; `exit_status` is what the command line returns.

    `results` holds the answers to the measures before the one that failed.
    """

    exit_status = 2

    def __init__(self, message: str, results: Sequence[Result] = ()) -> None:
        super().__init__(message)
        self.results = list(results)


class InputError(FtresError):
    """The model or the request is wrong, or the named method does not apply to it."""


class UnknownConstantError(InputError):
    """The model has no constants of these `names`."""

    def __init__(self, message: str, names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.names = frozenset(names)


class ModelFaultError(InputError):
    """The model reached a marking in which it has no meaning, so no other method can help."""


class AmbiguousModelError(FtresError):
    """The model has no single answer: it is nondeterministic, or time stops in it."""

    exit_status = 3


class RaceError(AmbiguousModelError):
    """The model leaves a choice open that may change the answer. It still has a least and a greatest one."""


class LimitError(FtresError):
    """A limit on time, states or memory was reached before there was an answer."""

    exit_status = 4


class ManyOrdersError(LimitError):
    """It is not known whether the model races: signals have too many orders, or only some order of dates races."""


class DiagramError(LimitError):
    """A decision diagram is too large for the limits. A truncated one may still give bounds."""


class KernelError(LimitError):
    """The kernel cannot be compiled or run on this machine, so no other method can help."""


class ClusterError(LimitError):
    """The cluster failed during an analysis."""
