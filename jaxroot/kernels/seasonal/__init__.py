"""Statistics for seasonal unit roots, and the strength of a seasonal pattern."""
