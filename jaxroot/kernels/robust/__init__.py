"""Statistics that allow for moving averages, persistence and a changing variance."""
