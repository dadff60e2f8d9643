"""Fit the surfaces that correct the default p-values."""
