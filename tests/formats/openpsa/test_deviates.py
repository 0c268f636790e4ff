"""Deviates as uncertain parameters, and labels as descriptions."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import ftres
from ftres.formats.openpsa.operations import OPERATIONS
from ftres.uncertainties.attributes import is_same
from ftres.uncertainties.uncertain_model import UncertainModel
from galileo.annotations import Annotation
from tests.formats.openpsa.models import TIME, define, model, one_event, read, use
from tests.formats.openpsa.models import element as E
from tests.trees import close

X, Y = use("x", "parameter"), use("y", "parameter")
BOTH = define("parameter", "x", E("uniform-deviate", 0.1, 0.3)), define("parameter", "y", E("beta-deviate", 2, 3))


def spread(text, samples=1024):
    return ftres.uncertainty(ftres.parse(text), ftres.UnavailabilityAt(1), samples=samples, seed=1, confidence=0.999)[0]


def assert_formulas_hold(text, constants=None):
    """They give the tree that is read with the same values as constants."""
    uncertain = UncertainModel(ftres.parse(text, constants=constants), {})
    assert not uncertain.reread
    values = {name: value for name, value in {"x": 0.13, "y": 0.71}.items() if name in uncertain.laws}
    assert is_same(uncertain.at(values)[0]._source.tree, read(text, (constants or {}) | values))


@pytest.mark.parametrize(
    ("deviate", "truth"),
    [
        (E("uniform-deviate", 0.1, 0.2), stats.uniform(0.1, 0.1)),
        (E("normal-deviate", 0.1, 0.01), stats.norm(0.1, 0.01)),
        (
            E("lognormal-deviate", 1e-3, math.e, stats.norm.cdf(2).item()),
            stats.lognorm(0.5, scale=1e-3 / math.exp(0.125)),
        ),
        (E("lognormal-deviate", -9, 1), stats.lognorm(1, scale=math.exp(-9))),
        (E("gamma-deviate", 2, 0.01), stats.gamma(2, scale=0.01)),
        (E("beta-deviate", 1, 9), stats.beta(1, 9)),
        (E("histogram", 10, E("bin", 17, 0.5), E("bin", 20, 0.1)), stats.rv_discrete(values=([0.1, 0.5], [0.3, 0.7]))),
    ],
)
def test_each_deviate_has_its_law(deviate, truth):
    shares = np.array([0.05, 0.25, 0.5, 0.95])
    assert [*read(one_event(deviate)).parameters["A"].law.quantile(shares)] == close([*truth.ppf(shares)])


@pytest.mark.parametrize("tag", sorted(OPERATIONS.keys() - {"pi"}))
def test_each_operation_keeps_its_formula(tag):
    inner = E(tag, X, Y, 0.5) if OPERATIONS[tag][0] is None else E(tag, *[X, Y][: OPERATIONS[tag][0][0]])
    assert_formulas_hold(one_event(E("add", 0.5, E("div", inner, 10)), *BOTH))


@pytest.mark.parametrize("constants", [None, {"system-mission-time": 2}])
@pytest.mark.parametrize(
    "law",
    [
        E("exponential", X, E("mul", Y, TIME)),
        E("GLM", Y, X, Y, TIME),
        E("mul", Y, E("exponential", X, TIME)),
        E("sub", 1, E("exp", E("neg", E("mul", X, TIME)))),
        E("Weibull", X, Y, 0.5, 0.6),
    ],
)
def test_laws_keep_their_formulas(law, constants):
    assert_formulas_hold(one_event(law, *BOTH), constants)


def test_a_perfect_test_keeps_the_formulas_of_its_rates():
    assert_formulas_hold(one_event(E("periodic-test", X, Y, 3, 1, TIME), *BOTH))


@pytest.mark.parametrize(("kind", "factors"), [("beta-factor", [Y]), ("MGL", [Y, X]), ("alpha-factor", [Y, X, 0.1])])
def test_common_causes_keep_their_formulas(kind, factors):
    listed = [use(name, "basic-event") for name in "ABC"]
    parts = E("members", *listed), E("distribution", X), E("factors", *(E("factor", each) for each in factors))
    assert_formulas_hold(
        model(define("gate", "T", E("and", *listed)), define("CCF-group", "G", *parts, model=kind), *BOTH)
    )


def test_a_parameter_has_one_draw_and_each_deviate_its_own():
    def both(expression):
        events = (define("basic-event", name, expression) for name in "AB")
        return model(define("gate", "T", E("and", use("A"), use("B"))), *events, *BOTH)

    assert spread(both(X)).mean == close(0.04 + 0.2**2 / 12, 1e-3)
    assert spread(both(E("uniform-deviate", 0.1, 0.3))).mean == close(0.04, 2e-3)
    assert pickle.loads(pickle.dumps(read(both(X)))).formulas["A", "probability"]({"x": 0.7}) == 0.7


@pytest.mark.parametrize(
    ("expression", "cumulative"),
    [
        (E("uniform-deviate", 0, E("uniform-deviate", 0, 1)), lambda p: p - p * math.log(p)),
        (
            E("histogram", 0, E("bin", 1, E("uniform-deviate", 0, 0.25)), E("bin", 4, E("uniform-deviate", 0.25, 1))),
            float,
        ),
        (E("ite", E("lt", X, 0.15), E("uniform-deviate", 0, 0.25), E("uniform-deviate", 0.25, 1)), float),
        (E("Weibull", E("uniform-deviate", 1, 2), 2, 0, TIME), lambda p: 2 - (-math.log1p(-p)) ** -0.5),
    ],
    ids=["nested", "mixture", "branch", "scale"],
)
def test_deviates_within_others_and_within_conditions(expression, cumulative):
    result = spread(one_event(expression, *BOTH), 128)
    for percent in (25, 50, 75):
        low, high = map(cumulative, result.percentile_intervals[percent])
        assert low <= percent / 100 <= high < low + 0.3


def test_a_negative_rate_is_counted_where_it_is_used():
    result = spread(one_event(E("exponential", E("uniform-deviate", -1, 3), TIME)))
    assert (result.out_of_range, result.percentiles[5]) == (256, 0)
    assert "the failure rate of <exponential> on line 3 was below 0" in result.warnings[0]


def test_labels_and_attributes_describe():
    def remarks(label, **attributes):
        return E("label", label), E("attributes", *(E("attribute", name=k, value=v) for k, v in attributes.items()))

    tree = read(
        model(
            *remarks("Cooling", author="QA", Version="B"),
            define("gate", "T", *remarks("No\n   cooling"), use("A")),
            define("basic-event", "A", *remarks("Pump &lt;1&gt;", Source="Log 7", room="2"), E("exponential", X, TIME)),
            define("parameter", "x", *remarks("Wear", reference="Table 3"), E("gamma-deviate", 2, 50), unit="fit"),
        )
    )
    assert (tree.title, tree.author, tree.revision, tree.time_unit) == ("Cooling", "QA", "B", "hours")
    assert tree.annotations == {"T": Annotation("No cooling"), "A": Annotation("Pump <1>", "Log 7")}
    assert (tree.parameters["x"].description, tree.parameters["x"].source) == ("Wear (in fit)", "Table 3")
    assert tree.formulas["A", "failure_rate"]({"x": 300}) == close(3e-7)
