"""The one judge of columns, for frames and files: which hold dates, which keys, which series."""
