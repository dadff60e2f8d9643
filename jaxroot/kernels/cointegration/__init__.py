"""Statistics of series that may be cointegrated."""
