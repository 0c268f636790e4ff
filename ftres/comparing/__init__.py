"""Two designs side by side: what changed in the model, in each measure and in the leading causes."""

from ftres.comparing.comparison import Comparison, diff

__all__ = ["Comparison", "diff"]
