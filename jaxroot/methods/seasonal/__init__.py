"""Tests for seasonal unit roots, and the number of seasonal differences."""
