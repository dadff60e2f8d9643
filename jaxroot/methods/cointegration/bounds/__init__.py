"""The ARDL bounds test, for regressors of order 0 or 1."""
