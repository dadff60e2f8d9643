"""The unit root and stationarity tests that keep their size on messy series."""
