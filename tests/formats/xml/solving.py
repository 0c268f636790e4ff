"""Reads a net from text and solves its chain."""

import math

import numpy as np
import pytest

from ftres.basics.errors import InputError
from ftres.basics.limits import Budget, Deadline
from ftres.exact.chains.chain import build_chain
from ftres.exact.chains.first_passage import first_passage
from ftres.exact.chains.steady_state import long_run
from ftres.formats.expression_text import parse_expression
from ftres.kernel.machine.loader import load_net
from semantics.expressions import Tokens, value_of
from tests.reading import read_text


def read(text, **constants):
    return read_text(text, "net.xml", constants)


def refusal(text, **constants):
    with pytest.raises(InputError, match=r"^net\.xml:\d+: ") as caught:
        read(text, **constants)
    return str(caught.value)


def share(file, condition):
    """The long-run probability of the condition."""
    chain = _chain(file, condition, absorbing=0)
    return long_run(chain, (chain.labels & 1).astype(np.float64)[:, None], _budget())[0]


def passage(file, condition):
    """The probability of ever meeting the condition, and the mean time until then."""
    found = first_passage(_chain(file, condition, absorbing=1), _budget())
    return found.reached, found.mean[0]


def marking(file):
    return {place.name: place.initial for place in file.net.places}


def rates(file, **tokens):
    """Those of the exponential transitions that are enabled in the initial marking with these changes."""
    now = marking(file) | tokens
    return {step.element: value_of(step.rate, now) for step in file.net.timed if value_of(step.guard, now)}


def _chain(file, condition, absorbing):
    names = {place.name: Tokens(place.name) for place in file.net.places} | file.net.labels
    loaded = load_net(file.net, [parse_expression(condition, names.get)], absorbing=absorbing)
    return build_chain(loaded, _budget())


def _budget():
    return Budget(100_000, 10**9, math.inf, Deadline())
