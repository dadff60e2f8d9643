"""What users call: one module for each family of tests, and the path that they all share."""
