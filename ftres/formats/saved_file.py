"""A file's bytes, which are read once, and the text that they stand for."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field

from ftres.basics.errors import InputError
from ftres.formats.text_file import TextFile
from galileo import GalileoError, decoding
from galileo.problems import Diagnostics

BCG_ADVICE = "in CADP's binary format, which is not read; convert it with `bcg_io NAME.bcg NAME.aut`"

_XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""")
# These say nothing about a byte that is not UTF-8.
_NO_CODE_PAGE = re.compile(r"utf|ucs|unicode|(us-)?ascii", re.IGNORECASE)
_PASSES_FOR_LATIN_1 = re.compile(r"iso-?8859-1|latin-?1", re.IGNORECASE)


@dataclass(frozen=True)
class SavedFile:
    """`source` names the file in messages."""

    source: str
    data: bytes = field(repr=False)

    @staticmethod
    def read(path: str | os.PathLike[str]) -> SavedFile:
        source = os.fspath(path)
        try:
            return SavedFile(source, decoding.load(source, Diagnostics(source)))
        except GalileoError as error:
            raise InputError(str(error)) from None

    def text(self) -> TextFile:
        """Each call starts a new list of warnings."""
        if self.source.lower().endswith(".bcg") and any(0 < byte < 8 for byte in self.data[:4]):
            raise InputError(f"{self.source} is {BCG_ADVICE}")
        diagnostics = Diagnostics(self.source)
        try:
            text = self._in_declared_code_page() or decoding.decode(self.data, diagnostics)
            return TextFile(decoding.clean(text, diagnostics), diagnostics)
        except GalileoError as error:
            raise InputError(str(error)) from None

    def _in_declared_code_page(self) -> str | None:
        """Valid UTF-8 is taken as that whatever XML declares, since editors leave the declaration as it was."""
        declared = _XML_ENCODING.match(self.data)
        if not declared or _NO_CODE_PAGE.match(declared[1].decode()):
            return None
        code_page = declared[1].decode()
        for encoding in ("utf-8", "cp1252" if _PASSES_FOR_LATIN_1.fullmatch(code_page) else code_page):
            try:
                return self.data.decode(encoding)
            except (LookupError, ValueError):
                continue
        return None
