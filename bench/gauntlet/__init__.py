"""The size and power of the robust tests on awkward series, beside the usual tests."""
