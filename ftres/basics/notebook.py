"""The hook by which a notebook shows an object."""

from __future__ import annotations

import importlib


class Displayed:
    """Jupyter calls `_repr_html_`. The drawings and tables lie in a higher layer, so they are looked up only then."""

    def _repr_html_(self) -> str:
        return str(importlib.import_module("ftres.report.notebook").as_html(self))
