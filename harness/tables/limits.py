"""Sizes past which a file is refused. docs/data.md states them."""

FILE_BYTES = 2_000_000_000
"""A text table, on disk and again once decompressed."""
TEXT_BYTES = 10_000_000
"""A file that is read whole, such as study.toml or a template."""
QSF_BYTES = 100_000_000
WORKBOOK_BYTES = 500_000_000
"""A workbook, on disk and again once decompressed."""
WORKBOOK_CELLS = 20_000_000
"""Rows times columns of one sheet, which is held in memory with its empty cells."""
LINES = 20_000_000
COLUMNS = 20_000
CELLS = 250_000_000
"""Rows times the columns in use, which are held at up to four bytes a cell."""
CELL_CHARACTERS = 1_000_000
LINE_CHARACTERS = 10_000_000
RECORDED_GAPS = 1_000_000
"""Sample indices that one file of recorded answers may skip, over all its questions."""
