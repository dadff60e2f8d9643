"""Unit root tests against nonlinear mean reversion."""
