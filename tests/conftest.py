import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from fptas_core._cli.commands import main
from tests.effort import pick

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=pick(80, 1500, 60),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """Other people's benchmark files, which are kept outside the repository."""
    folder = Path(os.environ.get("FPTAS_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        pytest.skip("the public data sets are not present")
    return folder


@pytest.fixture(scope="session")
def fptas():
    """Run the command line. Any exception other than an exit is raised in the test."""

    def run(*arguments, stdin=None):
        return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)

    return run
