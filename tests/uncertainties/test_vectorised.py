"""All draws on one structure give what the exact engine gives for each of them."""

import math
import re
from random import Random

import numpy as np
import pytest

import ftres
from ftres.exact.modules import combining
from ftres.uncertainties.attributes import DrawnAttributes
from ftres.uncertainties.uncertain_model import UncertainModel
from ftres.uncertainties.vectorised import Vectorised
from tests.trees import EVERY_GATE, NEGATING, WILD_RATES, budget, close, random_tree

MEASURES = [
    ftres.Unavailability(),
    ftres.UnavailabilityAt(3),
    ftres.UnavailabilityBefore(3),
    ftres.Unreliability(2),
    ftres.Unreliability(math.inf),
    ftres.MTTF(),
    ftres.FailureFrequency(),
    ftres.MeanDownTime(),
    ftres.MeanUnavailability(4),
    ftres.ExpectedFailures(4),
    ftres.MeanFailureFrequency(2.5),
    ftres.PerFlightHour(0.25),
]
EVENTS = [
    "prob=0.3",
    "lambda=R phases=2",
    "lambda=R res=0.25",
    "lambda=R repair=R initial=0.2",
    "lambda=R prob=0.6 repair=R",
    "lambda=R res=0.25 repair=R enabler=1",
    "lambda=R corrective=R",
    "lambda=R test=1",
    "lambda=R test=1.5 repair=R",
    "lambda=R test=0.5 first=0.25 repair=R",
    "lambda=R EXT_repairPDF=uniform(1, 2)",
]


def safety_tree(dice):
    """Static gates over shared events of every kind that has a closed form, and a common-cause group."""
    names = ["A", "B", "C", "X", "Y"]
    is_kept_up = dice.random() < 0.7
    lines = [f"{name} {dice.choice(EVENTS if is_kept_up else EVENTS[:3])}" for name in names[:3]]
    lines += [f"{gate} {dice.choice(['and', 'or', 'vot2'])} {' '.join(dice.sample(names, 3))}" for gate in "GH"]
    upkeep = dice.choice(["", "repair=2", "test=1", "test=1 repair=2"]) * is_kept_up
    lines += [f"{name} lambda=common {upkeep}" for name in "XY"]
    lines += ["toplevel T", "T or G K", "K and H X Y", "Cause ccf=beta X Y"]
    lines += ["param common ~ gamma(2, 0.1)", "param beta ~ beta(2, 20)"]
    return re.sub("=R", lambda _: f"={dice.choice([1e-9, 1e-3, 0.2, 3, 50])}", ";\n".join(lines) + ";\n")


def dynamic_tree(dice):
    return random_tree(dice, events=3, rates=WILD_RATES, gates=dice.choice([EVERY_GATE, EVERY_GATE, NEGATING]))


def with_factors(text, dice, attributes):
    def scaled(found):
        return f"{found[0]}*f{dice.randrange(3)}" if float(found[2]) and dice.random() < 0.7 else found[0]

    laws = "".join(f"param f{number} ~ lognormal(mean=1, ef=4);\n" for number in range(3))
    return re.sub(rf"\b({attributes})=([0-9][0-9.e-]*)", scaled, text) + laws


@pytest.mark.parametrize(
    ("tree", "attributes"),
    [(safety_tree, "lambda|repair|corrective|prob|res|initial"), (dynamic_tree, "lambda|repair")],
)
@pytest.mark.parametrize("measure", MEASURES, ids=str)
def test_random_trees(tree, attributes, measure, monkeypatch):
    if tree is safety_tree:  # its shared events then take the way of a large tree's
        monkeypatch.setattr(combining, "_LARGE_DIAGRAM", 0)
    dice, compared = Random(str(measure)), 0
    for _ in range(100):
        try:
            uncertain = UncertainModel(ftres.parse(with_factors(tree(dice), dice, attributes)), {})
            shortcut = Vectorised(uncertain.model._source, uncertain.tree.formulas, measure, budget(), False)
        except ftres.FtresError:
            continue
        assert not uncertain.reread
        draws = {name: law.quantile([dice.random(), dice.random()]) for name, law in uncertain.laws.items()}
        for number, value in enumerate(shortcut.values(DrawnAttributes.of(uncertain.tree, draws, 2))):
            if not math.isnan(value):
                model = uncertain.at({name: float(each[number]) for name, each in draws.items()})[0]
                assert value == close(ftres.analyze(model, measure, method="exact")[0].value, 1e-7)
                compared += 1
        if compared >= 6:
            return
    pytest.fail("too few trees have a vectorised form")


def test_a_chain_keeps_its_relative_accuracy_at_1e_minus_200():
    text = "toplevel T; T and A B; Crew ru A B; A lambda=x repair=1; B lambda=x repair=1; param x = 1;"
    uncertain, rates = UncertainModel(ftres.parse(text), {"x": "loguniform(1e-101, 1e-99)"}), np.array([1e-101, 3e-100])
    drawn = DrawnAttributes.of(uncertain.tree, {"x": rates}, 2)
    for measure, expected in [
        (ftres.Unavailability(), 2 * rates**2),
        (ftres.UnavailabilityAt(1e6), 2 * rates**2),
        (ftres.MTTF(), 0.5 / rates**2),
        (ftres.Unreliability(1e12), 2e12 * rates**2),
    ]:
        shortcut = Vectorised(uncertain.model._source, uncertain.tree.formulas, measure, budget(), False)
        assert [*shortcut.values(drawn)] == close([*expected])
