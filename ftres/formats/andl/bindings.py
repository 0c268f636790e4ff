"""The bindings of the variables that satisfy a guard."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from ftres.formats.andl.colours import check_size
from ftres.formats.andl.scope import Binding, NetScope
from ftres.formats.expression_syntax import Syntax, names_in
from ftres.formats.expression_tokens import Token
from ftres.formats.net_file import MOST_UNFOLDED

MOST_TRIED = 5 * MOST_UNFOLDED
_MOST_TRIED_IN_ALL = 5 * MOST_TRIED


def bindings(owner: Token, guards: Sequence[Syntax], uses: Sequence[Syntax], scope: NetScope) -> list[Binding]:
    """Of the variables that occur in the guards and in `uses`, in the order of their declaration.

    Each conjunct is tested as soon as its variables are bound, so x = 1 & y = 1 takes two passes over a set.
    """
    used = {name.text for name in names_in(*guards, *uses)}
    variables = [name for name in scope.variables if name in used]
    bound_at = {name: count for count, name in enumerate(variables, 1)}
    tests = defaultdict(list)
    due = 0
    for conjunct in conjuncts_of(guards):
        own = max((bound_at.get(name.text, 0) for name in names_in(conjunct)), default=0)
        due = max(due, own)
        # A division must stay behind the conjuncts that keep it from dividing by 0.
        tests[due if _may_fail(conjunct) else own].append(conjunct)
    sizes = [len(scope.variables[name].colours) for name in variables]

    def passes(binding: Binding) -> bool:
        scope.binding = binding
        return all(map(scope.holds, tests.get(len(binding), ())))

    found: list[Binding] = [{}] if passes({}) else []
    tried = 0
    for count, name in enumerate(variables):
        next_test = min((stage for stage in tests if stage > count), default=None)
        ahead = len(found) * math.prod(sizes[count:next_test])
        if next_test is None:
            check_size(ahead, f"{owner.text} has {{}} bindings", owner)
        else:
            check_size(tried + ahead, f"{owner.text} has {{}} bindings to try", owner, MOST_TRIED)
            check_size(scope.tried + tried + ahead, "there are {} bindings to try", owner, _MOST_TRIED_IN_ALL)
        tried += len(found) * sizes[count]
        colours = scope.variables[name]
        extended = ({**binding, name: (colour, colours)} for binding in found for colour in colours.colours)
        found = list(filter(passes, extended))
    scope.binding = {}
    scope.tried += tried
    return found


def conjuncts_of(guards: Sequence[Syntax]) -> list[Syntax]:
    return [
        conjunct
        for guard in guards
        for conjunct in (conjuncts_of(guard.parts) if (guard.form, guard.text) == ("operator", "and") else [guard])
    ]


def _may_fail(syntax: Syntax) -> bool:
    is_partial = syntax.form == "call" or (syntax.form == "operator" and syntax.text in ("/", "mod", "pow"))
    return is_partial or any(map(_may_fail, syntax.parts))
