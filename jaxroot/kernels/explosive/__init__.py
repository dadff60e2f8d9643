"""The Dickey-Fuller t ratio of every window of a series.

The modules work on ``columns``, (lags + 2, dates): the lagged differences, the lagged level and the
difference. They give ``t * abs(t)``, which spares a root, and -inf where there is no window.
"""
