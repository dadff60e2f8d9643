"""Files as people download and save them, to one wide frame of numbers.

Only `read` is public. A file passes through these modules in turn:

1. `source` fetches its bytes, and `decoding` and `delimited`, or `binary`, make cells of them.
2. `framing` finds the table among titles and notes.
3. `layouts` turns the table into series, with `timeline` for the dates, `numbers` for
   the values and `units` for the names in a panel.
4. `calendars` reports absent periods and holidays.
"""

from jaxroot.reading.reader import read

__all__ = ["read"]
