"""The sizes past which a file is refused. docs/data.md states them."""

FILE_BYTES = 2_000_000_000
"""The most bytes in a text table, both on disk and once decompressed."""
TEXT_BYTES = 10_000_000
"""The most bytes in a file that is read as one text, such as study.toml or a template."""
QSF_BYTES = 100_000_000
WORKBOOK_BYTES = 500_000_000
"""The most bytes in a workbook, both on disk and once decompressed."""
WORKBOOK_CELLS = 20_000_000
"""The most rows times columns in one sheet, which is held in memory with its empty cells."""
LINES = 20_000_000
COLUMNS = 20_000
CELLS = 250_000_000
"""The most rows times columns in use. They are held in memory at up to four bytes a cell."""
CELL_CHARACTERS = 1_000_000
LINE_CHARACTERS = 10_000_000
RECORDED_GAPS = 1_000_000
"""The most sample indices that one file of recorded answers may skip, over all its questions."""
DOCUMENT_BYTES = 100_000_000
"""The most bytes in a questionnaire document, such as a Word file or a PDF."""
DOCUMENT_UNPACKED_BYTES = 300_000_000
DOCUMENT_XML_BYTES = 50_000_000
"""The most bytes in one XML part of a Word file, which is held in memory as a tree."""
DOCUMENT_PAGES = 300
DOCUMENT_CHARACTERS = 600_000
"""The most characters in a document's text, all of which a model is paid to read."""
PICTURE_BYTES = 50_000_000
PICTURE_PIXELS = 64_000_000
"""The most pixels in a picture's file. Each takes four bytes of memory while it is shrunk."""
PICTURES_IN_A_CALL = 20
"""The most pictures in one request, and so for one question."""
