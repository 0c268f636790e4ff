"""Writes a Markov chain state by state: as Storm's DRN, or as PRISM's .tra, .lab and .sta."""

from __future__ import annotations

import math
from collections.abc import Iterator
from io import StringIO

from ftres.basics.errors import InputError
from ftres.basics.wording import listing
from ftres.exporting.chain import ListedChain


def write_drn(chain: ListedChain) -> str:
    """A start that is left to chance makes it a Markov automaton, with one more state that takes no time."""
    size, is_drawn = len(chain.initial), bool(chain.first_draws)
    text = StringIO()
    text.write(f"@type: {'Markov Automaton' if is_drawn else 'CTMC'}\n@parameters\n\n@reward_models\n\n")
    text.write(f"@nr_states\n{size + is_drawn}\n@nr_choices\n{size + is_drawn}\n@model\n")
    names = list(chain.labels)
    for state, (row, labels) in enumerate(zip(_rows(chain), _labels(chain), strict=True)):
        total = math.fsum(rate for _, rate in row)
        shown = "".join(f" {names[label]}" for label in labels if not (is_drawn and names[label] == "init"))
        marking = zip(chain.places, chain.markings[state].tolist(), strict=True)
        text.write(f"state {state} !{total!r}{shown}\n")
        text.write(f"//[{' & '.join(f'{place}={tokens}' for place, tokens in marking if tokens)}]\n\taction 0\n")
        text.writelines(f"\t\t{target} : {rate / total if is_drawn else rate!r}\n" for target, rate in row)
    if is_drawn:
        text.write(f"state {size} !0 init\n\taction 0\n")
        text.writelines(f"\t\t{state} : {chance!r}\n" for state, chance in enumerate(chain.initial.tolist()) if chance)
    return text.getvalue()


def write_prism(chain: ListedChain) -> dict[str, str]:
    if chain.first_draws:
        raise InputError(
            f"cannot export {listing(chain.first_draws)} to a .tra file: "
            "the format has no start that is left to chance; write a .drn or a .jani file"
        )
    steps, labels, states = StringIO(), StringIO(), StringIO()
    steps.write(f"{len(chain.initial)} {chain.rates.nnz}\n")
    labels.write(" ".join(f'{number}="{name}"' for number, name in enumerate(chain.labels)) + "\n")
    states.write(f"({','.join(chain.places)})\n")
    for state, (row, holding) in enumerate(zip(_rows(chain), _labels(chain), strict=True)):
        steps.writelines(f"{state} {target} {rate!r}\n" for target, rate in row)
        if holding:
            labels.write(f"{state}: {' '.join(map(str, holding))}\n")
        states.write(f"{state}:({','.join(map(str, chain.markings[state].tolist()))})\n")
    return {"": steps.getvalue(), ".lab": labels.getvalue(), ".sta": states.getvalue()}


def _rows(chain: ListedChain) -> Iterator[list[tuple[int, float]]]:
    rates = chain.rates
    for start, stop in zip(rates.indptr, rates.indptr[1:], strict=False):
        yield list(zip(rates.indices[start:stop].tolist(), rates.data[start:stop].tolist(), strict=True))


def _labels(chain: ListedChain) -> Iterator[list[int]]:
    for holds in zip(*(states.tolist() for states in chain.labels.values()), strict=True):
        yield [number for number, is_true in enumerate(holds) if is_true]
