import math
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.causes.asking import explained
from tests.trees import close

CHANCES = dict(zip("ABCDE", (0.1, 0.3, 0.5, 0.7, 1e-9), strict=True))


def chance_of_any(sets):
    states = (dict(zip(CHANCES, state, strict=True)) for state in product([False, True], repeat=len(CHANCES)))
    down = (state for state in states if any(all(map(state.get, each)) for each in sets))
    return sum(math.prod(p if state[name] else 1 - p for name, p in CHANCES.items()) for state in down)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.lists(st.frozensets(st.sampled_from("ABCDE"), min_size=1, max_size=3), min_size=1, max_size=6))
def test_fussell_vesely_by_cut_sets_against_all_states(sets):
    gates = "".join(f"G{n} and {' '.join(sorted(each))};" for n, each in enumerate(sets))
    events = "".join(f"{name} prob={CHANCES[name]};" for name in sorted(frozenset().union(*sets)))
    found = explained(f"toplevel T; T or {' '.join(f'G{n}' for n in range(len(sets)))}; {gates}{events}")
    minimal = [each for each in sets if not any(other < each for other in sets)]
    for each in found.importances:
        expected = chance_of_any([members for members in minimal if each.event in members]) / chance_of_any(sets)
        assert each.fussell_vesely_by_cut_sets.value == close(expected)
