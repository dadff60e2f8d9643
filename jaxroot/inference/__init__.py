"""From a statistic to its p-value and critical values."""
