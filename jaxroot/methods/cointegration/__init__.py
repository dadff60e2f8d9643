"""Tests for cointegration, on one relation or on every pair of a frame."""
