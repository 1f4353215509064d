"""Sizes past which input is refused. They lie well above real use, and keep a bad file from exhausting the machine."""

MAX_QUBITS = 1_000_000
MAX_BITS = 1_000_000
MAX_OPS = 10_000_000  # after expanding definitions and loops
MAX_NESTING = 64  # of expressions, gate definitions and blocks
MAX_NUMBER_DIGITS = 400
MAX_INCLUDE_DEPTH = 16
MAX_FILE_BYTES = 1 << 30
