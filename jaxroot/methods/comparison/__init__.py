"""Several tests on the same series."""
