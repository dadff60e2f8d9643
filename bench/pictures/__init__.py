"""The pictures of the manual. Each module has ``pictures() -> Iterator[tuple[str, Figure]]``."""
