"""Dates: how they are written, and how they are spaced."""
