"""Benchmarks, replications of papers, and the generator of the shipped tables."""
