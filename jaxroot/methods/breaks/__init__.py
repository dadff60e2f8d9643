"""Tests that allow for breaks in the trend, sharp or smooth."""
