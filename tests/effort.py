"""How hard the property tests try. `make verify` sets FPTAS_TESTS to `long` and `interpreted`."""

import os

MODE = os.environ.get("FPTAS_TESTS", "quick")


def pick(quick, long, interpreted):
    return {"quick": quick, "long": long, "interpreted": interpreted}[MODE]
