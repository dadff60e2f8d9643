"""Objects in memory to checked series."""
