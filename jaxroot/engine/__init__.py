"""Map a pure function over many inputs or keys. Knows no statistics."""
