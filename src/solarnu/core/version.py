"""Holds the release's number, for the modules that must not import the top package."""

import time

VERSION = "0.3.0"
#: When this process first imported solarnu.
IMPORTED_NS = time.time_ns()
