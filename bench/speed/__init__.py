"""Races against peers in the same run. Each module here has ``races() -> Iterator[Race]``."""
