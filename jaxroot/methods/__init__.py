"""One room for each family of tests: its declarations, functions, results and special nulls."""
