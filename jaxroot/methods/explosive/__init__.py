"""Tests for explosive stretches, such as bubbles, and their dates."""
