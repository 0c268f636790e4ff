"""`resolve="min"` and `"max"` on fault trees."""

import math
import re
from random import Random

import pytest

import ftres
from ftres import (
    MTTF,
    ExpectedFailures,
    FailureFrequency,
    MeanFailureFrequency,
    MeanUnavailability,
    Unavailability,
    UnavailabilityAt,
    UnavailabilityBefore,
    Unreliability,
)
from ftres.exact.choices.by_modules import ByModules
from ftres.exact.choices.measuring import WholeAutomaton
from tests.choices.racing_trees import every_order, racing_tree
from tests.trees import budget, close, random_tree

RACE = "G pand A B; D fdep S A B; A lambda=1; B lambda=2; S lambda=3;"
REPAIRED = "G pand A B; D fdep S A B; A lambda=0; B lambda=0; S lambda=1e-20 repair=2;"
CREW = "A lambda=1 repair=1; B lambda=1 repair=5; C lambda=2 repair=3; Crew ru A B; I insp1 A B;"
AT_A_TIME = [Unreliability(1.5), UnavailabilityAt(1.5), UnavailabilityBefore(1.5)]
OVER_A_TIME = [MeanUnavailability(1.5), ExpectedFailures(1.5), MeanFailureFrequency(1.5)]
WITHOUT_A_TIME = [Unreliability(math.inf), MTTF(), Unavailability(), FailureFrequency()]


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (path := tmp_path / "tree.dft").write_text(text)
        return ftres.load(path)

    return loaded


def extremes(model, measure, **options):
    results = [ftres.analyze(model, measure, resolve=each, **options)[0] for each in ("min", "max")]
    assert all(each.converged for each in results)
    return [each.value for each in results]


def whole(model, measure):
    automaton = WholeAutomaton(model._question(measure), budget(), 1e-7)
    return [automaton.extreme(sign).low for sign in (-1, 1)]


def test_random_racing_trees_agree_with_every_order_of_their_signals(load):
    spreads = 0
    for seed in range(14):
        text = racing_tree(Random(seed), events=2)
        if (plain := every_order(text, 30)) is None or plain.schedulers > 16:
            continue
        failed = dict.fromkeys(plain.goal, 1.0)
        truths = {
            Unreliability(math.inf): plain.until(),
            MTTF(): plain.to_goal(is_time=True),
            Unavailability(): plain.long_run(is_share=True),
            Unreliability(1.5): [plain.back_in_time(best, {}, 1.5, stops=failed)[0] for best in (min, max)],
            UnavailabilityAt(1.5): [plain.back_in_time(best, failed, 1.5)[0] for best in (min, max)],
        }
        for measure, truth in truths.items():
            assert extremes(load(text), measure) == close(truth, 1e-6), (text, measure)
            spreads += truth[1] > 1.001 * truth[0]
    assert spreads >= 10


@pytest.mark.parametrize("seed", range(6))
def test_without_a_race_the_automaton_gives_the_usual_answers(load, seed):
    text = random_tree(Random(seed), gates=("and", "or", "vote"), upkeeps=("own", "renewal"), events=3, ties=False)
    text = re.sub(r"\d(insp|rep)[\d.]+", r"\g<1>0.5", text).replace("phases=1", "phases=1 enabler=1", 1)
    model = load(text)
    for measure in AT_A_TIME + OVER_A_TIME + WITHOUT_A_TIME:
        assert whole(model, measure) == close([ftres.analyze(model, measure)[0].value] * 2, 1e-7), measure


def test_without_a_race_the_usual_routes_answer(load):
    model = load("toplevel T; T pand A B; A lambda=1; B lambda=2;")
    usual, least = (ftres.analyze(model, Unreliability(1), resolve=each)[0] for each in (None, "min"))
    assert (least.value, least.reason, least.warnings) == (usual.value, usual.reason, ())
    assert ftres.analyze(model, Unreliability(1), resolve="max", method="mc", runs=100)[0].method == "mc"


def test_every_measure_at_1e_minus_20(load):
    """The order decides whether each failure of S brings G down; X does so anyway."""
    model, down_time = load(f"toplevel T; T or G X; X lambda=2e-20 repair=2; {REPAIRED}"), (3 + math.expm1(-3)) / 4
    for measure, factor in {
        Unavailability(): 0.5,
        FailureFrequency(): 1,
        Unreliability(1.5): 1.5,
        UnavailabilityAt(1.5): -math.expm1(-3) / 2,
        MeanUnavailability(1.5): down_time / 1.5,
        ExpectedFailures(1.5): 1.5,
        MeanFailureFrequency(1.5): 1,
    }.items():
        assert extremes(model, measure) == close([2e-20 * factor, 3e-20 * factor], 1e-7), measure
    assert extremes(model, MTTF()) == close([1 / 3e-20, 1 / 2e-20])


@pytest.mark.parametrize(
    "measure", [Unreliability(2.5), UnavailabilityAt(2.5), *OVER_A_TIME[:2], *WITHOUT_A_TIME[2:]], ids=str
)
def test_the_order_in_which_a_test_calls_the_crew_gives_bounds(load, measure):
    text = f"toplevel T; T and A C; {CREW}"
    orders = [text.replace("ru A B", f"repairbox_priority {order}") for order in ("A B", "B A")]
    fixed = [ftres.analyze(load(each), measure)[0].value for each in orders]
    least, greatest = extremes(load(text), measure, method="exact")
    assert least <= min(fixed) * (1 + 1e-7) < max(fixed) <= greatest * (1 + 1e-7)
    # Up to the second date, it is always better to repair A first, or always worse.
    if isinstance(measure, MeanUnavailability):
        assert [least, greatest] == close(sorted(fixed), 1e-6)


SHARED_SPARE = "P wsp A C; Q wsp B C; D fdep S A B; A lambda=1; B lambda=2; C lambda=1 dorm=0.5; S lambda=1;"


@pytest.mark.parametrize("measure", [Unreliability(0.7), UnavailabilityAt(0.7)], ids=str)
@pytest.mark.parametrize("repair", ["", "repair=2"])
@pytest.mark.parametrize("gates", ["T or U Y; U and P X Q;", "T or U Y V; U and P X; V and Q Z; Z lambda=4;"])
def test_modules_agree_with_the_whole(load, gates, repair, measure):
    model = load(f"toplevel T; {gates} X lambda=3; Y lambda=0.2 {repair}; {SHARED_SPARE}")
    assert "1 racing module" in ftres.analyze(model, measure, resolve="max")[0].reason
    assert extremes(model, measure) == close(whole(model, measure), 1e-6)


def test_modules_give_no_mttf_where_the_best_order_depends_on_the_time(load):
    """The spare decides whether P or Q goes on. P is safer in the short run, and Q in the long run."""
    module = (
        "M and U V; U or P F; V or Q H; P wsp A C; Q wsp B C; D fdep S A B; S lambda=5;"
        "A lambda=0; B lambda=0; C lambda=0; F lambda=4 phases=3; H lambda=1;"
    )
    model = load(f"toplevel T; T or M X; X lambda=1; {module}")
    with pytest.raises(ftres.LimitError, match="change with the time"):
        ByModules.of(model._question(MTTF()), budget(), 1e-6).extreme(1)


def test_a_large_tree_needs_only_the_automata_of_its_racing_modules(load):
    rates = [0.001 * (1 + number / 7) for number in range(60)]
    events = "".join(f"X{number} lambda={rate!r};" for number, rate in enumerate(rates))
    twin = re.sub(r"\b([ABDGS])\b", r"\g<1>2", RACE)
    model = load(f"toplevel T; T and G G2 R; R or {' '.join(f'X{n}' for n in range(60))}; {events} {RACE} {twin}")
    alone = extremes(load(f"toplevel G; {RACE}"), Unreliability(0.5))
    assert extremes(model, Unreliability(0.5)) == close([-math.expm1(-sum(rates) / 2) * each**2 for each in alone])
    assert extremes(model, Unreliability(math.inf)) == close([1 / 36, 4 / 9])
    # Before any X, G can fail by A and then B or S. The order decides whether S alone does it too.
    model, total = load(f"toplevel T; T or G {' '.join(f'X{n}' for n in range(60))}; {events} {RACE}"), sum(rates)
    after_a = 1 / (6 + total) / (5 + total)
    assert extremes(model, MTTF()) == close([(1 - 3 / (6 + total) - 5 * after_a) / total, (1 - 5 * after_a) / total])
    events = events.replace(";", " repair=1;")
    model = load(f"toplevel T; T and G R; R or {' '.join(f'X{n}' for n in range(60))}; {events} {REPAIRED}")
    rest = 1 - math.prod(1 / (1 + rate) for rate in rates)
    assert extremes(model, Unavailability()) == close([0, 0.5e-20 * rest], 1e-6)


def test_in_the_long_run_a_scheduler_can_time_one_module_to_another(load):
    """P's loss can bring M down now, and Q's later. Which is worse depends on whether X is down now."""
    module = (
        "M or U V; U and P F; V and Q H; P wsp A C; Q wsp B C; D fdep S A B; S lambda=1 repair=0.3;"
        "A lambda=0; B lambda=0; C lambda=0; F lambda=0.7 repair=1; H lambda=3 repair=2;"
    )
    model = load(f"toplevel T; T and M X; X lambda=0.2 repair=1; {module}")
    low, high = ByModules.of(model._question(Unavailability()), budget(), 1e-6).extreme(1)
    assert 1.0001 * low < extremes(model, Unavailability())[1] < high


def test_a_race_among_many_signals(load):
    """Only one order of the fourteen signals fails the gate."""
    names = [f"E{number}" for number in range(14)]
    events = "".join(f"{name} lambda=0;" for name in names)
    model = load(f"toplevel T; T pand {' '.join(names)}; D fdep S {' '.join(names)}; S lambda=1; {events}")
    assert extremes(model, Unreliability(1)) == close([0, -math.expm1(-1)])


def test_the_message_about_a_race_gives_both_bounds(load):
    with pytest.raises(
        ftres.AmbiguousModelError, match=r"nondeterministic.* from about 0\.1667 to 0\.6667; --resolve min"
    ):
        ftres.analyze(load(f"toplevel G; {RACE}"), Unreliability(math.inf))


@pytest.mark.parametrize("resolve", [None, "max"])
def test_a_simulation_refuses_a_real_choice(load, resolve):
    with pytest.raises(ftres.AmbiguousModelError, match="A simulation cannot settle a real choice"):
        ftres.analyze(load(f"toplevel G; {RACE}"), Unreliability(1), method="simulate", resolve=resolve)


@pytest.mark.parametrize(
    ("text", "measure", "cause"),
    [
        (f"toplevel G; {REPAIRED}", ftres.PerFlightHour(2), "per flight hour.*no method"),
        (f"toplevel G; {RACE}", ftres.Query("P=? [ F (X A) ]"), "nested path operators"),
        (
            f"toplevel G; {REPAIRED} I insp1 S; J insp2 A;".replace("lambda=0;", "lambda=1;"),
            MTTF(),
            "choices between them",
        ),
        (f"toplevel G; {RACE}".replace("lambda=1", "EXT_failPDF=weibull(2,1)"), MTTF(), "delays of A are neither"),
    ],
    ids=["measure", "formula", "dates", "law"],
)
def test_what_has_no_method_is_refused_by_name(load, text, measure, cause):
    with pytest.raises(ftres.LimitError, match=f"no greatest value for .*{cause}"):
        ftres.analyze(load(text), measure, resolve="max")


def test_explanations_and_traces_need_one_order(load):
    model = load(f"toplevel G; {RACE}")
    with pytest.raises(ftres.InputError, match="explain needs one order of the signals"):
        ftres.explain(model, resolve="min")
    with pytest.raises(ftres.InputError, match="a simulation needs one order of the signals"):
        ftres.simulate(model, 1, resolve="max")
