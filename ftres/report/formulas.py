"""Moved to `ftres.basics.formulas`."""

from ftres.basics.formulas import law as law
