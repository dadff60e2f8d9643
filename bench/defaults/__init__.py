"""The size and the power of every default, beside those of the Gaussian yardstick."""
