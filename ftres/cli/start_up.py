"""Settings that shorten a run of the command line. They act on the whole process, so the library leaves them alone."""

from __future__ import annotations

import atexit
import gc
import importlib.util
import sys

_OBJECTS_PER_COLLECTION = 200_000
# SciPy looks at every attribute of NumPy, which imports these. That takes as long as NumPy itself.
_UNUSED = ("f2py", "testing")


def hasten() -> None:
    # Imports make many objects that live to the end. Searching them for garbage would take a sixth of a short run.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    sys.meta_path.insert(0, _BeforeScipy())


class _BeforeScipy:
    """Finds no module. When SciPy is first asked for, it lets the unused parts of NumPy load on first use."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name != "scipy":
            return
        import numpy

        for part in _UNUSED:
            spec = None if f"numpy.{part}" in sys.modules else importlib.util.find_spec(f"numpy.{part}")
            if spec and spec.loader:
                spec.loader = importlib.util.LazyLoader(spec.loader)
                sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
                spec.loader.exec_module(module)
                setattr(numpy, part, module)
