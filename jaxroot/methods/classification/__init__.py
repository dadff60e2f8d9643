"""One call that says whether each series is stationary, and what to do with it."""
