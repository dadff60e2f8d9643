"""What a verdict looks past: wild values, fixed seasons and lines. It runs on the host."""
