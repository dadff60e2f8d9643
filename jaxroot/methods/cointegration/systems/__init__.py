"""Johansen's tests for the number of relations in a system."""
