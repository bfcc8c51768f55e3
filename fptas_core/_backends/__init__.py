"""The arithmetics that a count can run on, and the means to compile and to use two threads."""

import time

# The package imports this folder first, so a source file that is newer may not be what is running.
IMPORTED_AT_NS = time.time_ns()
