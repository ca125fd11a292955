"""How much a file may hold. docs/feeds.md and the rules of `quality/catalogue/reading.toml` state the same numbers."""

from tocsin.files import LARGEST_FILE

# From this size a visit feed in delimited text is read in pieces, and so is not held to FILE_BYTES.
WHOLE_BYTES = 16 << 20
FILE_BYTES = LARGEST_FILE
UNPACKED_BYTES = LARGEST_FILE
LINE_BYTES = 1_000_000
COLUMNS = 1_000
MEMBERS = 10_000
NESTING = 3
WORKBOOK_CELLS = 20_000_000
# Of a format that can name many cells in few bytes: Parquet and JSON.
CELLS = 200_000_000
