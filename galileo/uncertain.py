"""The distribution of an uncertain parameter, written as a call such as `lognormal(mean=1e-6, ef=3)`.

The laws of a time keep their arguments and their meaning. NumPy and SciPy are imported only for quantiles.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from galileo.delay import DISTRIBUTIONS, Law
from galileo.suggestions import Vocabulary
from galileo.values import ANY_NUMBER, NOT_NEGATIVE, PHASES, POSITIVE, BadValue, ValueRange

_FACTOR = ValueRange(1, math.inf, "1 or more")
_LEVEL = ValueRange(math.nextafter(0.5, 1), math.nextafter(1, 0), "above 0.5 and below 1")
_USUAL_LEVEL = 0.95  # an error factor is the ratio of this percentile to the median


@dataclass(frozen=True)
class UncertainLaw:
    """Get one from `uncertain_law`. `written` has the keyword and the value of each argument, as the user gave them."""

    family: str  # a key of `_FAMILIES`
    arguments: tuple[float, ...]
    name: str
    written: tuple[tuple[str | None, float], ...]
    stated_mean: float | None = None  # keeps a mean that was written free of rounding

    @property
    def mean(self) -> float:
        return _FAMILIES[self.family].mean(*self.arguments) if self.stated_mean is None else self.stated_mean

    def quantile(self, levels: Any) -> Any:
        """The inverse of the distribution function, for a number or an array strictly between 0 and 1."""
        return quantile(self.family, levels, *self.arguments)

    def __str__(self) -> str:
        texts = (f"{keyword}={value:.6g}" if keyword else f"{value:.6g}" for keyword, value in self.written)
        return f"{self.name}({', '.join(texts)})"


class Draws(dict[str, Any]):
    """An array of values for each parameter, to give to a formula. It notes which draws were out of a range."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.moved: dict[str, Any] = {}

    def held_within(self, values: Any, low: float, high: float, subject: str) -> Any:
        """The nearest valid values of the `subject`."""
        for is_beyond, side in ((values < low, f"below {low:g}"), (values > high, f"above {high:g}")):
            if is_beyond.any():
                self.moved[f"{subject} was {side}"] = is_beyond | self.moved.get(f"{subject} was {side}", False)
        return values.clip(low, high)


def uncertain_law(name: str, arguments: Sequence[tuple[str | None, float]]) -> UncertainLaw:
    """From each argument's keyword, or None, and its value. Raises `BadValue`."""
    form, roles = _form(name, [keyword for keyword, _ in arguments])
    given = []
    for role, (_, value) in zip(roles, arguments, strict=True):
        try:
            given.append(form.ranges[role].check(float(value)))
        except BadValue as error:
            raise BadValue(f"is not valid: its {role} {error}") from None
    by_role = dict(zip(roles, given, strict=True))
    ordered = given if form.repeats else [by_role[role] for role in form.ranges if role in by_role]
    family, *numbers = form.build(*ordered)
    if not _FAMILIES[family].is_valid(*numbers):
        raise BadValue(f"is not valid: it needs {_FAMILIES[family].needs}")
    stated = by_role.get("mean") if family == "lognormal" else None
    law = UncertainLaw(family, tuple(numbers), name.lower(), tuple(arguments), stated)
    try:
        is_finite = all(map(math.isfinite, (law.mean, *numbers)))
    except ArithmeticError:
        is_finite = False
    if not is_finite or (family == "lognormal" and not law.mean):
        raise BadValue("has a mean that is too large or too small for a floating-point number")
    return law


def unit_powers(name: str, keywords: Sequence[str | None]) -> list[int]:
    """For each argument: 1 if it has the unit of the value, -1 for one over that, and 0 for none. Raises `BadValue`."""
    return [_UNIT_POWERS.get(role, 1) for role in _form(name, keywords)[1]]


def quantile(family: str, levels: Any, *arguments: Any) -> Any:
    """The arguments may be arrays too."""
    import numpy as np

    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return _FAMILIES[family].quantile(np, np.asarray(levels, np.float64), *arguments)


def lognormal_sigma(error_factor: float, level: float = _USUAL_LEVEL) -> float:
    """EF = exp(z sigma), where z is the standard normal quantile at the level."""
    from statistics import NormalDist

    return math.log(error_factor) / NormalDist().inv_cdf(level)


@dataclass(frozen=True)
class _Family:
    mean: Callable[..., float]
    quantile: Callable[..., Any]  # of NumPy, the levels, and the arguments
    is_valid: Callable[..., bool] = lambda *arguments: True
    needs: str = ""


def _special() -> Any:
    import scipy.special

    return scipy.special


def _mean_of_time(law: Law) -> Callable[[float, float], float]:
    return lambda first, second: DISTRIBUTIONS[law].moments(first, second)[0]


def _positive_normal(np: Any, levels: Any, mean: float, deviation: float) -> Any:
    cut, kept = _special().ndtr(-mean / deviation), _special().ndtr(mean / deviation)
    return np.maximum(mean + deviation * _special().ndtri(cut + levels * kept), 0.0)


def _triangular(np: Any, levels: Any, low: float, mode: float, high: float) -> Any:
    rising = low + np.sqrt(levels * (high - low)) * math.sqrt(mode - low)
    falling = high - np.sqrt((1 - levels) * (high - low)) * math.sqrt(high - mode)
    return np.where(levels * (high - low) < mode - low, rising, falling)


def _weighted_mean(values: Sequence[float], weights: Sequence[float]) -> float:
    return math.fsum(value * weight for value, weight in zip(values, weights, strict=True)) / math.fsum(weights)


def _histogram_mean(start: float, *bins: float) -> float:
    return _weighted_mean([(low + high) / 2 for low, high in pairwise((start, *bins[::2]))], bins[1::2])


def _bin_of(np: Any, levels: Any, weights: Sequence[float]) -> tuple[Any, Any]:
    """The bin that each level falls in, and how far into it."""
    edges = np.cumsum([0.0, *weights])
    reached = levels * edges[-1]
    index = np.minimum(np.searchsorted(edges, reached, side="right") - 1, np.flatnonzero(weights)[-1])
    return index, (reached - edges[index]) / np.asarray(weights)[index]


def _histogram(np: Any, levels: Any, start: float, *bins: float) -> Any:
    bounds, (index, share) = np.array([start, *bins[::2]]), _bin_of(np, levels, bins[1::2])
    return bounds[index] + share * np.diff(bounds)[index]


def _discrete(np: Any, levels: Any, *pairs: float) -> Any:
    values, weights = zip(*sorted(zip(pairs[::2], pairs[1::2], strict=True)), strict=True)
    return np.array(values)[_bin_of(np, levels, weights)[0]]


_FAMILIES: Mapping[str, _Family] = {
    "dirac": _Family(lambda value: value, lambda np, levels, value: value + 0 * levels),
    "uniform": _Family(
        lambda low, high: (low + high) / 2,
        lambda np, levels, low, high: low + levels * (high - low),
        lambda low, high: low <= high,
        "low <= high",
    ),
    "loguniform": _Family(
        lambda low, high: (high - low) / math.log1p((high - low) / low),
        lambda np, levels, low, high: low * np.exp(levels * np.log(high / low)),
        lambda low, high: low < high and high / low < math.inf,
        "low < high",
    ),
    "triangular": _Family(
        lambda *corners: math.fsum(corners) / 3,
        _triangular,
        lambda low, mode, high: low <= mode <= high and low < high,
        "low <= mode <= high, and low < high",
    ),
    "normal": _Family(_mean_of_time("normal"), _positive_normal),
    "gaussian": _Family(
        lambda mean, deviation: mean, lambda np, levels, mean, deviation: mean + deviation * _special().ndtri(levels)
    ),
    "lognormal": _Family(
        _mean_of_time("lognormal"), lambda np, levels, mu, sigma: np.exp(mu + sigma * _special().ndtri(levels))
    ),
    "weibull": _Family(
        _mean_of_time("weibull"), lambda np, levels, shape, scale: scale * (-np.log1p(-levels)) ** (1 / shape)
    ),
    "gamma": _Family(
        _mean_of_time("gamma"), lambda np, levels, shape, scale: scale * _special().gammaincinv(shape, levels)
    ),
    "beta": _Family(
        lambda alpha, beta: alpha / (alpha + beta),
        lambda np, levels, alpha, beta: _special().betaincinv(alpha, beta, levels),
    ),
    "histogram": _Family(
        _histogram_mean,
        _histogram,
        lambda start, *bins: all(a < b for a, b in pairwise((start, *bins[::2]))) and any(bins[1::2]),
        "rising bounds, and a weight above 0",
    ),
    "discrete": _Family(
        lambda *pairs: _weighted_mean(pairs[::2], pairs[1::2]),
        _discrete,
        lambda *pairs: any(pairs[1::2]),
        "a weight above 0",
    ),
}


@dataclass(frozen=True)
class _Form:
    """One way to write a law. `build` gives its family and that family's arguments."""

    ranges: Mapping[str, ValueRange]
    build: Callable[..., tuple[Any, ...]]
    repeats: bool = False  # its last two arguments may come any number of times
    by_keyword: bool = False  # then its last argument may be left out

    def spelled(self, name: str) -> str:
        roles = [f"{role}=..." for role in self.ranges][:-1] if self.by_keyword else [*self.ranges]
        return f"{name}({', '.join(roles)}{', ...' * self.repeats})"


def _plain(family: str, *, repeats: bool = False, **ranges: ValueRange) -> _Form:
    return _Form(ranges, lambda *arguments: (family, *arguments), repeats)


def _by_mean(mean: float, *spread: float) -> tuple[str, float, float]:
    sigma = lognormal_sigma(*spread)
    return "lognormal", math.log(mean) - sigma * sigma / 2, sigma


def _by_median(median: float, *spread: float) -> tuple[str, float, float]:
    return "lognormal", math.log(median), lognormal_sigma(*spread)


_FORMS: Mapping[str, Sequence[_Form]] = {
    "lognormal": [
        _plain("lognormal", mu=ANY_NUMBER, sigma=NOT_NEGATIVE),
        _Form({"mean": POSITIVE, "ef": _FACTOR, "level": _LEVEL}, _by_mean, by_keyword=True),
        _Form({"median": POSITIVE, "ef": _FACTOR, "level": _LEVEL}, _by_median, by_keyword=True),
    ],
    "beta": [_plain("beta", alpha=POSITIVE, beta=POSITIVE)],
    "gamma": [_plain("gamma", shape=POSITIVE, scale=POSITIVE)],
    "uniform": [_plain("uniform", low=ANY_NUMBER, high=ANY_NUMBER)],
    "loguniform": [_plain("loguniform", low=POSITIVE, high=POSITIVE)],
    "triangular": [_plain("triangular", low=ANY_NUMBER, mode=ANY_NUMBER, high=ANY_NUMBER)],
    "normal": [_plain("normal", mean=POSITIVE, deviation=POSITIVE)],
    "gaussian": [_plain("gaussian", mean=ANY_NUMBER, deviation=NOT_NEGATIVE)],
    "histogram": [_plain("histogram", repeats=True, low=ANY_NUMBER, bound=ANY_NUMBER, weight=NOT_NEGATIVE)],
    "discrete": [_plain("discrete", repeats=True, value=ANY_NUMBER, weight=NOT_NEGATIVE)],
    "weibull": [_plain("weibull", shape=POSITIVE, scale=POSITIVE)],
    "exponential": [_Form({"rate": POSITIVE}, lambda rate: ("weibull", 1.0, 1 / rate))],
    "erlang": [_Form({"k": PHASES, "rate": POSITIVE}, lambda phases, rate: ("gamma", phases, 1 / rate))],
    "rayleigh": [_Form({"scale": POSITIVE}, lambda scale: ("weibull", 2.0, scale * math.sqrt(2)))],
    "dirac": [_plain("dirac", value=ANY_NUMBER)],
}
_UNIT_POWERS = {"rate": -1} | dict.fromkeys(("mu", "sigma", "ef", "level", "alpha", "beta", "shape", "weight", "k"), 0)
_SYNONYMS = {"error_factor": "ef", "errorfactor": "ef"}


def _form(name: str, keywords: Sequence[str | None]) -> tuple[_Form, list[str]]:
    """The form that these keywords fit, and the role of each argument."""
    if (forms := _FORMS.get(name.lower().replace("-", "").replace("_", ""))) is None:
        advice = Vocabulary(_FORMS).hint(name) or f"; the laws are {', '.join(_FORMS)}"
        raise BadValue(f"has the unknown law {name}{advice}")
    named = [_SYNONYMS.get(each.lower(), each.lower()) if each else None for each in keywords]
    for form in forms:
        known = [*form.ranges]
        if form.repeats:
            known += known[-2:] * ((len(named) - len(known)) // 2)
        # What an error factor belongs to is never guessed.
        unnamed = [""] * len(named) if form.by_keyword else [*known, *[""] * len(named)]
        roles = [keyword or unnamed[place] for place, keyword in enumerate(named)]
        if roles == known if form.repeats else sorted(roles) in (sorted(known), form.by_keyword and sorted(known[:-1])):
            return form, roles
    advice = "; a comma separates arguments, so write 0.5 for 0,5" * (len(named) > len(forms[-1].ranges))
    raise BadValue(f"must have the form {' or '.join(form.spelled(name.lower()) for form in forms)}{advice}")
