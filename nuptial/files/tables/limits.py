"""What the readers refuse before they allocate for it. docs/reference/tables.md lists these."""

MAX_ROWS = 2_000_000
MAX_BYTES = 300_000_000
MAX_LINE = 1_000_000  # characters in a line of a delimited file
MAX_UNPACKED_BYTES = 1_000_000_000  # a workbook's parts together
MAX_CELLS = 30_000_000  # a table's rows times its columns, or a JSON file's values
MAX_FIELDS = 1000  # the columns that are read; they are rows in a table that is transposed
HEADER_ROWS = 100  # how far down a header is looked for
# Below this, every whole number is a float and every decimal is told from its neighbours.
LARGEST = 1e15
