"""Objects in memory to checked series: arrays, frames, long tables, labels and dates."""
