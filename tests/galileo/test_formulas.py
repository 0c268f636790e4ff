"""A tree's formulas give what reading it again with other constants would."""

import pickle
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from galileo import parse
from galileo.structure import elements_of

HEAD = """unit hours; param a = 0.1; param b = 0.2; param c = a*b + a^2; toplevel T; T or A B C;
module Part; param x = b; toplevel E; E lambda=x/year repair=1/(c days) test=x years cost=x; endmodule;"""
TRANSPARENT = [
    "A lambda=a dorm=b repair=c res=a prob=b; B prob=-(-c); C lambda=b initial=a corrective=c downcost=a;",
    "A Part; B Part x=2*a; C Part x=c;",
    "A Part; B Part; C Part; G ccf=a A B C;",
    "A Part x=c; B Part x=c; C Part x=c; G ccf=mgl(a, b) A B C;",
    "A lambda=1 repair=b; B lambda=1; C lambda=1; G ccf=alpha(1-a-c, a, c) A B C; R rep(b) first=a cost=c A;",
    "A EXT_failPDF=erlang(2, a) EXT_repairPDF=exponential(b); B lambda=1; C prob=1; D pdep=c A B;"
    "I 2insp(a) detect=b A;",
    "A lambda=1; B lambda=1; C wsp cost=a A S; S lambda=b dorm=a ondemand=c; D rdep=1/a A B;",
]
OPAQUE = [
    "A lambda=b phases=10*a; B prob=1; C prob=1;",
    "A rate=a shape=2 repair=b; B prob=1; C prob=1;",
    "A lambda=1 EXT_repairPDF=erlang(2, a); B prob=1; C prob=b;",
    "A lambda=a EXT_dormPDF=exponential(0.5); B prob=1; C prob=b;",
    "A lambda=1 repair=a-0.1; B prob=1; C prob=b;",
    "A lambda=1; B lambda=1; C prob=b; G ccf=a-0.1 A B;",
    "A lambda=a; B lambda=0.1; C prob=b; G ccf=0.1 A B;",
    "param u ~ gamma(2, a); A lambda=u; B prob=1; C prob=b;",
]


@pytest.mark.parametrize("body", TRANSPARENT)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.floats(0.01, 0.3), st.floats(0.01, 0.9))
def test_formulas_agree_with_reading_again(body, a, b):
    tree = pickle.loads(pickle.dumps(parse(HEAD + body)))
    assert not tree.opaque_parameters
    again = parse(HEAD + body, constants={"a": a, "b": b})
    for old, new in zip(elements_of(tree), elements_of(again), strict=True):
        for field in (each.name for each in fields(old)):
            if formula := tree.formulas.get((old.name, field)):
                values = formula({"a": np.array([0.1, a]), "b": np.array([0.2, b])})
                assert values == pytest.approx([getattr(old, field), getattr(new, field)], rel=1e-14, abs=0)
            else:
                assert getattr(old, field) == getattr(new, field)


@pytest.mark.parametrize("body", OPAQUE)
def test_any_other_dependence_is_visible(body):
    assert parse(HEAD + body).opaque_parameters == {"a"}
