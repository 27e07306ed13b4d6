"""What the readers refuse before they allocate for it. docs/reference/job-files.md lists these."""

MAX_JOBS = 2_000_000
MAX_BYTES = 300_000_000
MAX_LINE = 1_000_000  # characters in a line of a delimited file
MAX_UNPACKED_BYTES = 1_000_000_000  # a workbook's parts together
MAX_CELLS = 30_000_000  # a sheet's rows times its columns, or a JSON file's values
HEADER_ROWS = 100  # how far down a header is looked for
