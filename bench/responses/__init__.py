"""The response surfaces of the Gaussian nulls: their simulations, their fit and their check."""
