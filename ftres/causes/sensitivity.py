"""The Birnbaum importance ∂Q/∂q of each leaf of a circuit, by one pass up and one down."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

from ftres.structure.circuit import Circuit

# The passes subtract. With more digits than a float has range, whatever they lose is below the smallest float.
_DIGITS = Context(prec=350)


class Chance(NamedTuple):
    down: float
    up: float


class Response(NamedTuple):
    """The root's probability as it is, with a leaf up and with it down; and the last less the one before."""

    now: float
    if_up: float
    if_down: float
    slope: float

    def at(self, chance: float) -> float:
        """With the leaf down by this chance; a sum of terms that are not negative."""
        return self.if_up + chance * self.slope if self.slope >= 0 else self.if_down - (1 - chance) * self.slope


def responses(circuit: Circuit, chances: Mapping[Hashable, Chance]) -> dict[Hashable, Response]:
    """For each key of `chances`, also those that the circuit does not read."""
    with localcontext(_DIGITS):
        values = [Decimal(0), Decimal(1)]
        for node, (condition, high, low) in enumerate(circuit.choices[2:], 2):
            if node in circuit.leaves:
                down, up = chances[circuit.leaves[node]]
                values.append(Decimal(down) if down <= up else 1 - Decimal(up))
            else:
                values.append(values[low] + values[condition] * (values[high] - values[low]))
        total = values[circuit.root]
        found = dict.fromkeys(chances, Response(float(total), float(total), float(total), 0.0))
        slopes = [Decimal(0)] * len(values)
        slopes[circuit.root] = Decimal(1)
        for node in range(len(values) - 1, 1, -1):
            value, slope = values.pop(), slopes.pop()
            if node in circuit.leaves:
                if_up = total - value * slope
                # Adding 0.0 turns a negative zero into a plain one.
                figures = (float(each) + 0.0 for each in (total, if_up, if_up + slope, slope))
                found[circuit.leaves[node]] = Response(*figures)
            else:
                condition, high, low = circuit.choices[node]
                through_high = slope * values[condition]
                slopes[condition] += slope * (values[high] - values[low])
                slopes[high] += through_high
                slopes[low] += slope - through_high
    return found
