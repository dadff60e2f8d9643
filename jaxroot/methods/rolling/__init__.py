"""Any test of one series, on moving or growing windows."""
