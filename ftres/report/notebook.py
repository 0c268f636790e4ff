"""Models, results, explanations and comparisons as HTML for a notebook. It has no script and no style sheet."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from ftres.basics.errors import FtresError
from ftres.basics.result import Result, Results
from ftres.basics.tables import Table
from ftres.basics.wording import estimate, remarks, titled
from ftres.causes import Explanation
from ftres.causes import display as of_causes
from ftres.comparing import Comparison
from ftres.comparing import display as of_comparison
from ftres.model import Model
from ftres.report.drawing import drawing_of, size_of, svg
from ftres.report.lettering import visible
from ftres.requirements import Judgement
from ftres.uncertainties import display as of_uncertainty
from ftres.uncertainties.result import Uncertainties, Uncertainty

_MOST_DRAWN = 2_000  # elements; a notebook keeps its pictures in its file
_MOST_EVENTS = 10


def as_html(shown: object) -> str:
    return f"<div>{''.join(_pieces(shown))}</div>"


def _pieces(shown: object) -> Iterator[str]:
    match shown:
        case Result():
            yield from _results([shown])
        case Results():
            yield from _results(shown)
        case Judgement():
            yield _paragraph(str(shown))
        case Explanation():
            yield from _results([shown.result])
            yield from map(_table, of_causes.tables(shown, _MOST_EVENTS))
            yield from _warnings(shown.warnings)
        case Comparison():
            yield from map(_table, of_comparison.tables(shown))
            yield from _warnings(shown.warnings)
        case Uncertainty():
            yield from map(_table, [*of_uncertainty.tables(shown), of_uncertainty.histogram_table(shown)])
            yield _paragraph(of_uncertainty.method_line(shown))
            yield from _warnings(shown.warnings)
        case Uncertainties():
            yield from (piece for each in shown for piece in _pieces(each))
        case Model():
            yield from _model(shown)
            yield from _warnings(shown.warnings)
        case _:
            raise TypeError(f"a {type(shown).__name__} has no display")


def _results(results: Sequence[Result]) -> Iterator[str]:
    rows = [
        (
            titled(each.measure, each.time_unit),
            estimate(each) + " NOT CONVERGED" * (not each.converged),
            each.method,
            "; ".join(remarks(each)),
        )
        for each in results
    ]
    yield _table(Table("", ("measure", "value", "method", ""), rows))
    yield from _warnings(warning for each in results for warning in each.warnings)


def _model(model: Model) -> Iterator[str]:
    counts = (f"{key.replace('_', ' ')}: {value}" for key, value in model.summary().items() if value)
    yield _paragraph(f"{model.path}; {'; '.join(counts)}")
    if size_of(model) > _MOST_DRAWN:
        yield _paragraph(f"It has more than {_MOST_DRAWN:,} elements. ftres draw draws it.")
        return
    try:
        picture = svg.overview(drawing_of(model, svg.PAGE))
    except FtresError as error:
        yield _paragraph(f"It is not drawn: {error}")
    else:
        yield f'<div style="overflow: auto; max-height: 60em">{svg.element(picture, model.path)}</div>'


def _table(table: Table) -> str:
    def row(kind: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(_element(kind, cell, 'text-align: left') for cell in cells)}</tr>"

    heading = _element("p", table.heading, "font-weight: bold") if table.heading else ""
    body = "".join(row("td", cells) for cells in table.rows)
    return heading + f"<table><thead>{row('th', table.header)}</thead><tbody>{body}</tbody></table>" * bool(body)


def _warnings(warnings: Iterable[str]) -> Iterator[str]:
    return (_paragraph(f"warning: {each}") for each in dict.fromkeys(warnings))


def _paragraph(text: str) -> str:
    return _element("p", text, "")


def _element(name: str, text: str, style: str) -> str:
    """The classes keep MathJax from reading a name between dollar signs as a formula."""
    return f'<{name} class="tex2jax_ignore mathjax_ignore" style="{style}">{escape(visible(text))}</{name}>'
