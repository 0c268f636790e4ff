"""Put cases to ftres, and judge its answers."""

from __future__ import annotations

import math
import shlex
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import ftres
from casestudies.hunt.cases import HuntCase, load
from casestudies.hunt.truth.markov import LONGEST

LEAST_HOLDING = 0.94  # of intervals at 95% confidence
LEAST_CONVERGED = 0.97
WORST_MISS = 3.0  # half-widths, which is about six standard deviations
_SHOWN = 140  # characters of a refusal
TRUTH_ERROR = 1e-4  # relative; no half-width is taken to be less


@dataclass(frozen=True)
class Settings:
    method: str = "simulate"
    rel_error: float = 0.05
    time_limit: float = 20
    threads: int | None = None


def _error(value: float, low: float, high: float, truth: float) -> float:
    """Value less truth, over the distance from the value to the end of the interval on the side of the truth."""
    half_width = high - value if truth > value else value - low
    error = (value - truth) / max(TRUTH_ERROR * truth, half_width, 1 / LONGEST)
    return math.inf if math.isnan(error) else error


@dataclass(frozen=True)
class Trial:
    """`result` is None if ftres refused the case or crashed on it; `refusal` then says how."""

    case: HuntCase
    seconds: float
    result: ftres.Result | None
    refusal: str = ""

    @property
    def converged(self) -> bool:
        return self.result is not None and self.result.converged

    @property
    def exact(self) -> bool:
        return self.result is not None and self.result.method == "exact"

    @property
    def error(self) -> float:
        """In half-widths: that of the value or, if it is larger, that of an item of an exact cost."""
        result, true_costs = self.result, self.case.costs
        if result is None or result.value is None or result.low is None or result.high is None:
            return math.inf
        errors = [_error(result.value, result.low, result.high, self.case.truth)]
        if self.exact:
            costs = {(str(item.kind), item.element): item.value or 0 for item in result.costs}
            pairs = [(costs.get(item, 0), true_costs.get(item, 0)) for item in sorted(costs | true_costs)]
            errors += [_error(value, value, value, truth) for value, truth in pairs]
        return max(errors, key=abs)

    @property
    def status(self) -> str:
        if not self.converged:
            return "flagged" if self.result else "refused"
        if abs(self.error) <= 1:
            return "holds"
        return "WRONG" if self.exact or abs(self.error) > WORST_MISS else "missed"

    def __str__(self) -> str:
        case, result = self.case, self.result
        value = "-" if result is None or result.value is None else f"{result.value:.4e}"
        words = shlex.split(measure_option(case.measure))
        measure = words[1].split(" [")[0] if words[0] == "--query" else " ".join(words)[2:]
        return (
            f"{case.seed:>7} {case.kind:<8} {measure:<28} {result.method if result else '-':<13} "
            f"{self.seconds:6.2f} s {value:>10} {case.truth:.4e} {self.error:+7.2f} {self.status} {self.refusal}"
        ).rstrip()


def measure_option(measure: ftres.Measure) -> str:
    if isinstance(measure, ftres.Query):
        return f"--query {shlex.quote(measure.query)}"
    values = vars(measure)
    time = "".join(f" {values[key]:g}" for key in ("time", "flight") if key in values)
    return f"--{measure.name}{time}" + (f" --discount {values['discount']:g}" if values.get("discount") else "")


def run(case: HuntCase, settings: Settings) -> Trial:
    """The seed of the case is also that of the simulation."""
    started = time.monotonic()
    try:
        (result,) = ftres.analyze(load(case.text, case.suffix), case.measure, seed=case.seed, **vars(settings))
    except Exception as error:  # a crash is a finding too, and must not end the hunt
        return Trial(
            case, time.monotonic() - started, None, f"{type(error).__name__}: {' '.join(str(error).split())}"[:_SHOWN]
        )
    return Trial(case, time.monotonic() - started, result)


def annotated(case: HuntCase, settings: Settings, path: Path) -> str:
    """The model, headed by its true value and the command that analyses it once it is stored at `path`."""
    options = [f"--{name.replace('_', '-')} {value}" for name, value in vars(settings).items() if value is not None]
    command = ["ftres analyze", shlex.quote(str(path)), measure_option(case.measure), *options, f"--seed {case.seed}"]
    notes = (" ".join(command), f"true value {case.truth:.6e} ({case.kind}, {case.source})")
    # An XML comment cannot hold the two dashes of an option.
    frame = "<?hunt {} ?>\n" if case.text.startswith("<") else "// {}\n"
    return "".join(map(frame.format, notes)) + case.text


@dataclass(frozen=True)
class Summary:
    """Exact answers count as converged, but not among the intervals."""

    cases: int
    converged: int
    intervals: int
    holding: int
    worst: float
    exact: int
    exact_wrong: int

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> Summary:
        errors = [abs(trial.error) for trial in trials if trial.converged and not trial.exact]
        exact = [abs(trial.error) for trial in trials if trial.converged and trial.exact]
        return cls(
            cases=len(trials),
            converged=len(errors) + len(exact),
            intervals=len(errors),
            holding=sum(error <= 1 for error in errors),
            worst=max(errors, default=0),
            exact=len(exact),
            exact_wrong=sum(error > 1 for error in exact),
        )

    @property
    def passed(self) -> bool:
        enough = self.holding >= LEAST_HOLDING * self.intervals and self.converged >= LEAST_CONVERGED * self.cases
        return enough and self.worst <= WORST_MISS and not self.exact_wrong

    def __str__(self) -> str:
        def share(part: int, whole: int) -> str:
            return f"{part}/{whole}" + (f" ({part / whole:.1%})" if whole else "")

        return (
            f"intervals that hold {share(self.holding, self.intervals)}, worst {self.worst:.2f} half-widths, "
            f"converged {share(self.converged, self.cases)}, exact {self.exact} ({self.exact_wrong} wrong)"
        )


def report(trials: Sequence[Trial]) -> str:
    kinds = sorted({trial.case.kind for trial in trials})
    rows = {kind: [trial for trial in trials if trial.case.kind == kind] for kind in kinds} | {"all": list(trials)}
    return "\n".join(f"{kind:<8} {Summary.of(chosen)}" for kind, chosen in rows.items())
