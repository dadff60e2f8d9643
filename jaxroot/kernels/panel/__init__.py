"""Statistics of one panel, (T, N). Where a test allows it, NaN marks the ends of short units."""
