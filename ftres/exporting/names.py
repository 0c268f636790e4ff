"""Names that every target format accepts."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from ftres.formats.expression_syntax import FUNCTIONS

_RESERVED = {
    *FUNCTIONS,
    *("and", "or", "not", "true", "false", "oo", "all", "cap", "deadlock", "default"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "binomial", "massaction", "levelinterpretation"),
    *("pn", "cpn", "hpn", "xpn", "spn", "gspn", "xspn", "const", "bool", "int", "double", "string", "enum"),
    *("constants", "valuesets", "function", "functions", "places", "transitions", "observers"),
    *("colorsets", "variables", "colorfunctions", "discrete", "continuous"),
    *("stochastic", "immediate", "deterministic", "scheduled"),
}


class Names:
    """Hands out each name once. One that is legal as it stands is kept for the element that `owns` it."""

    def __init__(self, owned: Iterable[str]) -> None:
        self._kept = {name for name in owned if name == _legal(name)}
        self._given: set[str] = set()
        self._tries: dict[str, int] = {}

    def claim(self, wanted: str, *, owns: bool = False) -> str:
        if owns:
            self._kept.discard(wanted)
        name = stem = _legal(wanted)
        while name in self._given or name in self._kept:
            self._tries[stem] = self._tries.get(stem, 1) + 1
            name = f"{stem}_{self._tries[stem]}"
        self._given.add(name)
        return name


def alphanumeric_names(names: Iterable[str], taken: Iterable[str]) -> dict[str, str]:
    """For each legal name, one of letters and digits that starts with a letter. A new one is none of those `taken`."""
    used, found = set(taken), {}
    for name in dict.fromkeys(names):
        new = stem = re.sub("^(?![A-Za-z])", "P", re.sub("_+(.?)", lambda match: match[1].upper(), name))
        count = 1
        while new != name and new in used:
            count += 1
            new = f"{stem}x{count}"
        used.add(new)
        found[name] = new
    return found


def _legal(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    legal = re.sub("[^A-Za-z0-9_]", "_", letters)
    if not legal or legal[0].isdigit():
        return f"_{legal}"
    return f"{legal}_" if legal.lower() in _RESERVED else legal
