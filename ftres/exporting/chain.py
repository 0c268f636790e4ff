"""The reachable Markov chain of a net, with the marking and the labels of each state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ftres.basics.errors import InputError, LimitError
from ftres.exporting.names import Names
from ftres.exporting.text import refuse_clocks
from ftres.formats.expression_text import is_condition
from semantics.expressions import value_of
from semantics.net import Net

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray
    from scipy import sparse

    from ftres.kernel.compilation.records import Floats
    from ftres.kernel.machine.loader import LoadedNet

_MOST_LABELS = 60  # the kernel keeps a state's labels in one word


@dataclass(frozen=True)
class ListedChain:
    """States are in the order of their markings. One that is never left has a step to itself, at rate 1."""

    rates: sparse.csr_array
    initial: Floats
    labels: Mapping[str, NDArray[np.bool_]]
    places: Sequence[str]
    markings: NDArray[np.int32]  # by state and place
    first_draws: Sequence[str]  # the elements that draw at time 0, if the start is left to chance


def listed_chain(net: Net, max_states: int) -> ListedChain:
    import numpy as np
    from scipy import sparse

    from ftres.exact.chains.chain import Chain, without_instant_states
    from ftres.kernel.exploration.state_space import StateSpace

    refuse_clocks(net, "an explicit chain")
    loaded = with_conditions(net)
    space, is_open = StateSpace(loaded), True
    while is_open:
        is_open = space.expand_next(space.stride)
        if space.size > max_states:
            raise LimitError(f"the chain has more than {max_states:,} states; raise --max-states, or use --to jani")
    start, instant, program = np.zeros(space.size), space.instant > 0, loaded.program
    start[0] = 1.0
    chain = without_instant_states(Chain(space.rates(), space.labels, start), instant)
    words = space.rows.states.keys[: space.size * program.width].reshape(space.size, program.width)
    first_marking, words = words[0], words[~instant]
    markings = np.empty((chain.size, len(net.places)), np.int32)
    for place in range(len(net.places)):
        markings[:, place] = words[:, program.bit[place] >> 6] >> (program.bit[place] & 63) & program.field_mask[place]
    order = np.lexsort(markings.T[::-1]) if net.places else np.arange(1)
    steps = sparse.coo_array(chain.rates[order][:, order])
    moves = (steps.row != steps.col) & (steps.data > 0)
    rates = sparse.csr_array((steps.data[moves], (steps.row[moves], steps.col[moves])), shape=steps.shape)
    is_stuck = np.diff(rates.indptr) == 0
    rates = sparse.csr_array(rates + sparse.diags_array(is_stuck.astype(np.float64)))
    rates.eliminate_zeros()
    rates.sort_indices()
    names = Names([*net.labels, *(place.name for place in net.places)])
    labels = {names.claim("init", owns=True): chain.initial[order] > 0, "deadlock": is_stuck}
    conditions = (label for label, value in net.labels.items() if is_condition(value))
    for bit, label in enumerate(conditions):
        labels[names.claim(label, owns=True)] = chain.labels[order] >> bit & 1 > 0
    places = [names.claim(place.name, owns=True) for place in net.places]
    draws = _draws(loaded, first_marking) if np.count_nonzero(chain.initial) > 1 else []
    return ListedChain(rates, chain.initial[order], labels, places, markings[order], draws)


def with_conditions(net: Net) -> LoadedNet:
    """The net in the kernel, where the orders of an instant must also agree on each condition among its labels."""
    from ftres.kernel.machine.loader import load_net

    conditions = list(filter(is_condition, net.labels.values()))
    if len(conditions) > _MOST_LABELS:
        raise InputError(f"at most {_MOST_LABELS} conditions can be exported as labels, not {len(conditions)}")
    return load_net(net, conditions)


def _draws(loaded: LoadedNet, words: NDArray[np.int64]) -> list[str]:
    program = loaded.program
    tokens = words[program.bit >> 6] >> (program.bit & 63) & program.field_mask
    marking = dict(zip(loaded.place_index, tokens.tolist(), strict=True))
    return [step.element for step in loaded.net.immediate if step.weight is not None and value_of(step.guard, marking)]
