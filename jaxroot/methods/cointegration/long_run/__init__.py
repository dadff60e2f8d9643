"""The long-run relation between cointegrated series, and its spread."""
