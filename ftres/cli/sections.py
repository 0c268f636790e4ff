"""Sorts a long list of options under headings in `--help`, with those that most users need first."""

from __future__ import annotations

import click

from ftres.basics.measures import MEASURES

_OTHERS = "Options"
_SECTIONS = {
    _OTHERS: "",
    "Measures": " ".join(kind.name for kind in MEASURES) + " discount",
    "Model": "const data const-a data-a const-b data-b dialect top-event resolve",
    "Contents of the report": "mission report-order report-samples",
    "Method and limits": "method rel-error confidence time-limit runs seed threads max-states checkpoint cluster",
    "Queries, also for nets": "reach avoid query queries property rewards",
    "For particular estimators": "zva epsilon max-zones importance levels factors engine delta",
}
_SECTION_OF = {f"--{name}": title for title, names in _SECTIONS.items() for name in names.split()}


class SectionedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in _SECTIONS}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                rows[_SECTION_OF.get(option.opts[0], _OTHERS)].append(row)
        for title in filter(rows.get, rows):
            with formatter.section(title):
                formatter.write_dl(rows[title], col_max=24)
