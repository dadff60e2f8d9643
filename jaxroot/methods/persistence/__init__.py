"""How slowly a series returns: its root and its half-life."""
