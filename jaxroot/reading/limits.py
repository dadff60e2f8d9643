"""Limits on size, checked before the memory is spent."""

MAX_BYTES = 2 * 2**30
MAX_CELLS = 200_000_000
MAX_NOTES = 10_000
"""The rows in which the start of the table is looked for."""


def check_bytes(size: int, preface: str = "") -> None:
    """Refuse a file, or the unpacked content of one, that is too large."""
    if size > MAX_BYTES:
        raise ValueError(f"{preface}larger than the limit of {MAX_BYTES:,} bytes; split the file")


def check_cells(rows: int, columns: int) -> None:
    """Refuse a table, in the file or in the result, that is too large."""
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"{rows:,} rows by {columns:,} columns exceed the limit of {MAX_CELLS:,} cells; "
            "split the file"
        )
