"""Exact analysis over time: missions, flights, and inspections on fixed dates."""
