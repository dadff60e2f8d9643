"""Rank tests of a unit root."""
