"""Files as people download and save them, to one wide frame of numbers.

1. Load. `formats` has a library split the file, from the row that `framing` finds.
2. Describe. `describing` infers what the options leave open, with `layouts` for the orientation,
   `rows` for notes among the data, and `data.tables` for the role of each column.
3. Check. `checking` holds the description against every cell.
4. Read. `assembling` builds the frame that the description stands for, and infers nothing.
"""

from jaxroot.reading.reader import read

__all__ = ["read"]
