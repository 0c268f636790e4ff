"""Which modules make up each part of the kernel, and which others they use. It reads the files, and imports none."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

import ftres.kernel

KERNEL = Path(ftres.kernel.__file__).parent
# Most simulations need only "exploring" and "sampling", so what they have no use for is kept out of those.
_PARTS = {
    **dict.fromkeys(("walks.plain", "walks.guided", "walks.forced_restart"), "sampling"),
    **dict.fromkeys(("walks.monitored", "walks.recorder"), "monitoring"),
    **dict.fromkeys(("numerics.fronts", "numerics.policies", "numerics.truncated_apply"), "solving"),
}
_DOTTED_NAME = re.compile(rb"ftres\.kernel[\w.]*")
_IMPORT = re.compile(rb"from (ftres\.kernel[\w.]*) import (\([^)]*|.*)")
_MARK = re.compile(rb"\n@(?:jit\.)?(compiled|entry)\b")


def part_of(module: str) -> str:
    """The kernel is compiled in parts, each when one of its entries is first called."""
    name = module.removeprefix("ftres.kernel.")
    return _PARTS.get(name, "steering" if name.startswith("walks.") else "exploring")


class Sources:
    """The text of each module of the kernel, in subfolders too."""

    def __init__(self) -> None:
        names = {path: path.relative_to(KERNEL).with_suffix("").parts for path in sorted(KERNEL.rglob("*.py"))}
        self.texts = {
            ".".join(("ftres.kernel", *parts)).removesuffix(".__init__"): path.read_bytes()
            for path, parts in names.items()
            if all(map(str.isidentifier, parts))  # editors leave other files
        }
        self._imports: dict[str, set[str]] = {}

    def with_entries(self, part: str) -> list[str]:
        return [name for name, text in self.texts.items() if part_of(name) == part and b"entry" in _MARK.findall(text)]

    def with_functions(self, modules: Iterable[str]) -> list[str]:
        """Those of the modules, and of all that they use, that have something to compile."""
        return [
            name
            for name in self.used_by(modules)
            if not name.startswith(__package__) and _MARK.search(self.texts[name])
        ]

    def used_by(self, modules: Iterable[str]) -> list[str]:
        """The modules, and all of the kernel that they import, directly or not."""
        found = set(modules)
        waiting = list(found)
        while waiting:
            new = self._imported_by(waiting.pop()) - found
            found |= new
            waiting += new
        return sorted(found)

    def digest(self, modules: Iterable[str]) -> bytes:
        """Changes with every source that the code of the modules depends on, the compiler's own among them."""
        own = [name for name in self.texts if name.startswith(__package__)]
        return hashlib.sha256(
            b"".join(each.encode() + self.texts[each] for each in self.used_by([*modules, *own]))
        ).digest()

    def _imported_by(self, module: str) -> set[str]:
        if module not in self._imports:
            text = self.texts[module]
            names = _DOTTED_NAME.findall(text)
            for package, listed in _IMPORT.findall(text):
                names += (package + b"." + word for word in re.findall(rb"\w+", listed))
            self._imports[module] = {module.rpartition(".")[0], *map(bytes.decode, names)} & self.texts.keys()
        return self._imports[module]
