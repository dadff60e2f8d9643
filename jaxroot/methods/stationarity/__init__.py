"""KPSS and its relatives."""
