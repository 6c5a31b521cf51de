"""The stated limits on input, all well above real use. Past one, the refusal is quick and names it."""

MAX_UPLOAD_BYTES = 200_000_000
"""One request's body."""
MAX_UNPACKED_BYTES = 500_000_000
"""One file, or all that a gzip file, archive or workbook unpacks to."""
MAX_BUILT_BYTES = 800_000_000
"""The memory that reading one input, making one sweep's points or applying one set of settings may take."""
MAX_GROWTH = 200
"""A large input may take this many times its size on disk instead."""
MAX_REQUEST_VALUES = 500_000
"""Values in the JSON body of a request."""
MAX_REQUEST_PIECES = 100_000
"""Those of them that are not finite numbers."""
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
MAX_SWEEP_PATHS = 10_000
MAX_LISTED_PROBLEMS = 100
"""Faults that one message lists; the rest are counted."""
