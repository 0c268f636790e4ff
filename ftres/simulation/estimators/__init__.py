"""The simulation methods, each under the name that --method gives it."""
