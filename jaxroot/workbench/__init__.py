"""A user's own test, and the fitting of a surface to it or to one of ours."""
