"""The queue's approximate importances, against exact chains and the product form of equal repair rates."""

import math
from random import Random

import pytest

import ftres
from ftres.basics.limits import Deadline
from ftres.causes import importance
from ftres.causes.changes import down_for_good, never_failing
from ftres.causes.crew_queue import is_plain_queue, queue_outcomes
from ftres.causes.static_approximation import outline
from ftres.exact.engine import TreeSolver
from ftres.structure.circuit import build_circuit
from tests.trees import budget, wired

GATES = "toplevel T; T or G H; G 3of4 A B C D; H and K D E; K or A F; Crew ru A B C D E F;"


def small(seed, scale=1e-5):
    dice = Random(seed)
    rates = ((scale * 10 ** dice.uniform(-1, 1), 10 ** dice.uniform(-1, 1)) for _ in range(6))
    return GATES + "".join(f"{name} lambda={a} repair={b};" for name, (a, b) in zip("ABCDEF", rates, strict=True))


def outcomes(wiring):
    return queue_outcomes(wiring, build_circuit(*outline(wiring), 1000), Deadline())


def unavailability(wiring):
    return TreeSolver(wiring, False).answer(ftres.Unavailability(), budget()).value


@pytest.mark.parametrize("seed", range(3))
def test_against_exact_chains(seed):
    found = outcomes(wiring := wired(small(seed)))
    assert found.now == pytest.approx(unavailability(wiring), rel=0.01, abs=0)
    for name in "ADF":
        assert found.if_never[name] == pytest.approx(unavailability(never_failing(wiring, name)), rel=0.01, abs=0)
        assert found.if_down[name] == pytest.approx(unavailability(down_for_good(wiring, name)), rel=0.01, abs=0)


def test_a_busy_crew_against_the_product_form():
    """With one repair rate, a set S of events is down with a probability in proportion to |S|! Π λ/μ."""
    pairs, load = 100, 1.5e-3
    text = f"toplevel T; T or {' '.join(f'G{n}' for n in range(pairs))};"
    text += f"Crew ru {' '.join(f'A{n} B{n}' for n in range(pairs))};"
    text += "".join(
        f"G{n} and A{n} B{n}; A{n} lambda={load} repair=1; B{n} lambda={load} repair=1;" for n in range(pairs)
    )

    def share_down(whole_pairs, harmless, fatal):
        def total(sets):
            return sum(sets(k) * math.factorial(k) * load**k for k in range(60))

        def up(k):
            return sum(math.comb(harmless, j) * math.comb(whole_pairs, k - j) * 2 ** (k - j) for j in range(k + 1))

        return 1 - total(up) / total(lambda k: math.comb(2 * whole_pairs + harmless + fatal, k))

    found, now = outcomes(wired(text)), share_down(pairs, 0, 0)
    assert found.now == pytest.approx(now, rel=0.01)
    assert 1 - found.if_never["A0"] / found.now == pytest.approx(1 - share_down(pairs - 1, 1, 0) / now, rel=0.01)
    assert found.if_down["A0"] == pytest.approx(share_down(pairs - 1, 0, 1), rel=0.01)


def test_where_it_does_not_apply():
    assert is_plain_queue(wired(small(0)))
    for old, new in [
        ("H and", "H pand"),
        (" E F;", " E;"),
        ("F lambda", "F phases=2 lambda"),
        ("F lambda", "F prob=0.5 lambda"),
    ]:
        assert not is_plain_queue(wired(small(0).replace(old, new))), new
    assert outcomes(wired(small(0, scale=3e-3))) is None


@pytest.mark.parametrize("error", [1, 1.5])
def test_explain_marks_the_figures_and_checks_them_against_the_simulation(monkeypatch, saved, error):
    def queue(*given):
        found = queue_outcomes(*given)
        return found._replace(now=error * found.now)

    monkeypatch.setattr(importance, "_MANY_EVENTS", 6)
    monkeypatch.setattr(importance, "queue_outcomes", queue)
    solved = importance.Solver.result
    monkeypatch.setattr(importance.Solver, "result", lambda *given: solved(*given, method="simulate"))
    found = ftres.explain(ftres.load(saved(small(0))), top=0, seed=1)
    assert any("approximate" in warning for warning in found.warnings) == (error == 1)
    assert [each.fussell_vesely.converged for each in found.importances] == [error != 1] * 6
