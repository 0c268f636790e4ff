"""Linear equations, graph algorithms and random numbers."""
