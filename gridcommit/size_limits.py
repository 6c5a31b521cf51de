"""The stated limits on input, all well above real use. Past one, the refusal is quick and names it."""

MAX_UPLOAD_BYTES = 200_000_000
"""One request's body."""
MAX_UNPACKED_BYTES = 500_000_000
"""One file, or all that a gzip file, archive or workbook unpacks to."""
MAX_ARCHIVE_FILES = 10_000
MAX_NESTING = 32
"""Lists and objects within each other in a JSON file."""
MAX_PIECES = 5_000_000
"""Lists and objects in a JSON file, or rows in a MATPOWER or RTS-GMLC file: each takes more memory than its text."""
MAX_UNITS = 100_000
"""Thermal units, profiled units and storage together."""
MAX_RECORDS = 200_000
"""Records of any other one kind, such as buses or loads."""
MAX_PERIODS = 200_000
MAX_UNIT_PERIODS = 50_000_000
"""Units times periods, and likewise for the records of any other one kind."""
MAX_MAGNITUDE = 1e18
"""Any number in a case. HiGHS takes 1e20 for infinity."""
MAX_SWEEP_POINTS = 10_000
MAX_LISTED_PROBLEMS = 100
"""Faults that one message lists; the rest are counted."""
