"""Like branches that share spares or triggers are lumped, and a part takes over the gates that read only it."""

from random import Random

import pytest

from ftres import MTTF, AmbiguousModelError, FailureFrequency, Unavailability, Unreliability
from ftres.exact.chains.tree_chain import tree_chain
from ftres.exact.modules.parts import split
from tests.trees import budget, close, exact, plain, plain_chain, wired


def like_branches(random):
    """Two or three copies of a branch with a spare gate, under a vote."""
    copies, repair = range(random.choice([2, 2, 3])), random.choice(["", "", "repair=3"])
    spares = random.choice(["S", "S", "Q# S", "S R", "Q#"])
    branch = random.choice(["G# wsp P# {};", "G# or W# X#; W# wsp P# {};", "G# pand X# W#; W# wsp P# {};"]).format(
        spares
    )
    if len(copies) > 2 and "X#" in branch:
        copies = range(2)
    branch += f"P# lambda=0.3 {repair} {random.choice(['', '', 'prob=0.5'])};"
    branch += f"Q# lambda=0.2 dorm=0.5 {repair}; X# lambda=0.1 {repair};"
    text = f"toplevel T; T {random.choice(['or', 'and', f'2of{len(copies)}'])} {' '.join(f'G{n}' for n in copies)};"
    text += "".join(branch.replace("#", str(n)) for n in copies)
    text += "".join(f"{name} lambda=0.{n + 4} dorm=0.2 {repair};" for n, name in enumerate("SR"))
    struck = random.choice(["", "", "P", "Q" * ("Q" in spares), "X" * ("or" in branch)])
    if struck:
        dependents = " ".join(f"{struck}{n}" for n in copies[: random.choice([1, 2, 3])])
        text += f"F {random.choice(['fdep', 'pdep=0.4'])} N {dependents}; N lambda=0.15 {repair};"
    return text, [Unavailability(), FailureFrequency(), MTTF()] if repair else [Unreliability(2), MTTF()]


def test_the_engine_agrees_with_the_plain_chain(count=30):
    lumped = 0
    for seed in range(count):
        text, measures = like_branches(Random(seed))
        try:
            expected = [plain(text, measure) for measure in measures]
        except AmbiguousModelError:
            continue
        assert [exact(text, measure) for measure in measures] == [close(each, 1e-7) for each in expected], text
        lumped += tree_chain(wired(text), budget(), stops=True, forget=False).size < plain_chain(text, stops=True).size
    assert lumped > count / 5


def test_a_contest_between_like_gates_that_matters_is_still_a_race():
    text = """toplevel T; T or G0 G1; G0 and W0 X0; G1 and W1 X1; W0 csp P0 S; W1 csp P1 S; F fdep N P0 P1;
    P0 lambda=1; P1 lambda=1; X0 lambda=2; X1 lambda=2; S lambda=1; N lambda=1;"""
    with pytest.raises(AmbiguousModelError):
        exact(text, MTTF())


def test_a_part_has_one_output_for_the_gates_that_read_only_it():
    spares = "".join(f"W{n} csp P{n} S; P{n} lambda={n + 1};" for n in range(4))
    text = f"toplevel T; T and C X; C or G H; G and W0 W1; H and W2 W3; {spares} S lambda=1; X lambda=1;"
    assert sorted(part.outputs for part in split(wired(text))) == [("C",), ("X",)]
    assert exact(text, MTTF()) == close(plain(text, MTTF()), 1e-7)
