"""The public functions name and explain their keywords."""

import inspect
import re
from pathlib import Path

import pytest

import ftres

PAIR = Path(__file__).parent / "checkpoints" / "pair.dft"


def keywords(function):
    parameters = inspect.signature(function).parameters
    return {name: each.default for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}


@pytest.mark.parametrize("name", ["analyze", "explain", "load", "simulate", "sweep"])
def test_every_parameter_is_named_and_explained(name):
    function = getattr(ftres, name)
    explained = re.findall(r"\w+", " ".join(re.findall(r"^ +([\w,\s]+):", function.__doc__, re.MULTILINE)))
    for each in inspect.signature(function).parameters.values():
        assert each.kind is not each.VAR_KEYWORD
        assert each.name in explained


def test_sweep_takes_the_keywords_of_load_and_analyze():
    assert keywords(ftres.sweep) == keywords(ftres.load) | keywords(ftres.analyze)


def test_none_stands_for_the_default_in_a_sweep():
    (point,) = ftres.sweep(PAIR, "A.lambda", [1], **dict.fromkeys(keywords(ftres.sweep)))
    assert point.results[0].value == pytest.approx(0.05)
