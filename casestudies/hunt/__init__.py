"""A standing hunt for confident wrong answers: small random models as engineers write them, with true values."""

from casestudies.hunt.cases import Case, case

__all__ = ["Case", "case"]
