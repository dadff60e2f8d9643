"""How often a series must be differenced."""
