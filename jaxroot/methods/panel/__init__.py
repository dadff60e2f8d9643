"""Tests on a panel as a whole."""
