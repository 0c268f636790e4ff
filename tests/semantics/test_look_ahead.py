"""Restrictions over gates, transient faults and exclusive gates, against closed forms and a chain of sets."""

import math
from itertools import pairwise
from random import Random

import numpy as np
import pytest
from hypothesis import given, reject
from scipy.linalg import expm

import ftres
import galileo
from ftres import MTTF, AmbiguousModelError, Unavailability, UnavailabilityAt, Unreliability
from ftres.exact.modules.parts import split
from tests.estimates import assert_holds
from tests.trees import close, exact, plain, seeded, trees, wired

EVER = Unreliability(math.inf)
RATES = "A lambda=2; B lambda=3; C lambda=5;"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("T or A B; M mutex T C;", 1 / 2),
        ("T and A B; M mutex T C;", 2 / 10 * 3 / 8 + 3 / 10 * 2 / 7),
        ("T or A; L or A; R or B; M mutex L R;", 2 / 5),
        ("T or A; L or A; S seq X L; X prob=0.25;", 1 / 4),
        ("T or A C; H or B C; M mutex T H;", 2 / 5),
        ("T pand C G; G or A B; S seq C G;", 1),
        ("T or A B; S seq X T; X prob=0.25;", 1 / 4),
        ("T and A X; S seq A X; X prob=0.25;", 1 / 4),
        ("T and X Y; S seq X Y; X prob=0.5; Y prob=0.25;", 1 / 8),
        ("T or A; M mutex A X; X prob=0.25;", 3 / 4),
        ("T or G; G or A; H or B; M mutex G H; D fdep C B;", 2 / 10),
        ("T or C; P por A B; M mutex P C;", 8 / 10),
        ("T pand-excl G B; G or A B;", 2 / 5),
        ("T pand< A G C; G or B C;", 2 / 10 * 3 / 8),
        ("T pand-excl A B; D fdep C A; E fdep A B;", 7 / 10),
        ("T por-excl G H; G or A C; H or B C;", 2 / 10),
        ("T por< A B; D fdep A B;", 2 / 5),
        ("T and X Y; X lambda=1 transient=1; Y lambda=1 transient=true;", 0),
    ],
)
def test_closed_forms(body, expected):
    text = f"toplevel T; {body} {RATES}"
    assert [exact(text, EVER), plain(text, EVER)] == close([expected] * 2)
    assert galileo.parse(galileo.write(tree := galileo.parse(text))) == tree


@pytest.mark.parametrize("gate", ["and", "csp", "hsp"])
def test_a_transient_fault_counts_only_as_the_last_failure(gate):
    assert exact(f"toplevel T; T {gate} A X; A lambda=2; X lambda=4 transient=1;", MTTF()) == close(1 / 2 + 1 / 4)


def test_a_mutex_over_gates_with_repair():
    text = "toplevel G; G or A; H or B; M mutex G H; A lambda=2 repair=4; B lambda=3 repair=1;"
    assert exact(text, Unavailability()) == close(0.5 / (1 + 0.5 + 3))


def test_two_draws_under_a_mutex_race():
    with pytest.raises(AmbiguousModelError):
        exact("toplevel X; M mutex X Y; X prob=0.5; Y prob=0.5;", EVER)


def test_each_mutex_over_or_gates_is_a_small_part():
    switches = "".join(
        f"L{n} or A{n} B{n}; R{n} or C{n}; M{n} mutex L{n} R{n}; A{n} lambda=1; B{n} lambda=2; C{n} lambda=1;"
        for n in range(50)
    )
    text = f"toplevel T; T and {' '.join(f'L{n}' for n in range(50))}; {switches}"
    assert {len(part.tree.events) for part in split(wired(text))} == {3}
    assert exact(text, Unreliability(1)) == close((0.75 * -math.expm1(-4)) ** 50, 1e-6)


def after(failed, event, tree):
    """The elements that are down or blocked once the event has failed, or None if it may not."""
    now = {*failed, event}
    for name, gate in tree.gates.items():
        down = [each in now for each in gate.inputs]
        is_open = name not in now and f"{name} blocked" not in now
        new = [each for each in gate.inputs if each in now and each not in failed]
        if gate.is_static:
            now.update([name] * (sum(down) >= gate.threshold))
        elif is_open and gate.exclusive and len(new) > 1:
            now.add(f"{name} blocked")
        elif is_open and gate.kind.value == "por":
            now.update([name if down[0] else f"{name} blocked"] * any(down))
        elif is_open:
            now.update([name] * all(down) + [f"{name} blocked"] * (down != sorted(down, reverse=True)))
    for rule in tree.restrictions:
        down = [each in now for each in rule.inputs]
        is_early = any(right == event and left not in failed for left, right in pairwise(rule.inputs))
        is_broken = sum(down) > 1 if rule.kind == "mutex" else down != sorted(down, reverse=True)
        if is_broken or (rule.kind == "seq" and is_early):
            return None
    return frozenset(now)


def by_sets(tree, time):
    states, steps = [frozenset()], []
    for number, state in enumerate(states):
        for name in () if tree.top in state else tree.events.keys() - state:
            if target := after(state, name, tree):
                states += [target] * (target not in states)
                steps.append((number, states.index(target), tree.events[name].failure_rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in steps:
        rates[source, [target, source]] += rate, -rate
    return float(expm(rates * time)[0] @ [tree.top in state for state in states])


def restricted_tree(dice):
    names = [f"E{number}" for number in range(dice.randint(3, 5))]
    lines = [f"{name} lambda={dice.randint(1, 3)} transient={int(dice.random() < 0.1)}" for name in names]
    for number in range(dice.randint(2, 4)):
        kind = dice.choice(["and", "or", "or", "vot2", "pand", "por", "pand-excl", "por-excl"])
        lines.append(f"G{number} {kind} {' '.join(dice.sample(names, dice.randint(2, 3)))}")
        names.append(f"G{number}")
    lines += [
        f"R{n} {dice.choice(['seq', 'mutex'])} {' '.join(dice.sample(names, 2))}" for n in range(dice.randint(0, 2))
    ]
    return f"// dialect: storm\ntoplevel T; {'; '.join(lines)}; T {dice.choice(['and', 'or'])} {names[-1]} {names[-2]};"


def test_random_trees_against_a_chain_of_sets():
    solved = 0
    for seed in range(200):
        try:
            tree = galileo.parse(text := restricted_tree(Random(seed)))
        except galileo.GalileoError as error:
            assert "through the exclusive gate" in str(error)
            continue
        solved += 1
        assert exact(text, Unreliability(1)) == close(by_sets(tree, 1), 1e-6), text
    assert solved > 100


@seeded(80)
@given(trees())
def test_shortcuts_agree_with_the_plain_chain(text):
    tree, dice = galileo.parse(text), Random(text)
    names = [*tree.gates, *tree.gates, *tree.events]
    text += f"X {dice.choice(['seq', 'mutex'])} {dice.choice(names)} {dice.choice(names)};"
    measures = Unreliability(1), UnavailabilityAt(1), EVER
    try:
        expected = [plain(text, measure) for measure in measures]
    except (AmbiguousModelError, galileo.GalileoError):
        reject()
    assert [exact(text, measure) for measure in measures] == close(expected, 1e-6)


@pytest.mark.parametrize(
    ("body", "cut_sets"),
    [
        ("T and G H; G or A C; H or B C; L or A; R or B; M mutex L R;", [("C",)]),
        ("T or A B; S seq C T;", [("A", "C"), ("B", "C")]),
        ("T 2of3 A X Y; X lambda=1 transient=1; Y lambda=1 transient=1;", [("A", "X"), ("A", "Y")]),
    ],
)
def test_cut_sets_and_simulation(tmp_path, body, cut_sets):
    (path := tmp_path / "plant.dft").write_text(text := f"toplevel T; {body} {RATES}")
    model, measure = ftres.load(path), Unreliability(0.001)
    assert sorted(tuple(sorted(each.events)) for each in ftres.explain(model, measure).cut_sets) == cut_sets
    assert_holds(ftres.analyze(model, measure, method="guided", rel_error=0.1, seed=1)[0], plain(text, measure))
