"""A standing hunt for confident wrong answers: small random models as engineers write them, with true values."""

from casestudies.hunt.cases import HuntCase, case, maintenance_case

__all__ = ["HuntCase", "case", "maintenance_case"]
