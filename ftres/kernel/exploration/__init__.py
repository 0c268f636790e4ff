"""Lists the markings that a net can reach."""
