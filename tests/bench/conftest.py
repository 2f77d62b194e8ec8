import csv

import pytest


@pytest.fixture
def table(tmp_path):
    return tmp_path / "runs.csv"


@pytest.fixture
def report(cli, put):
    """The rows of one table of the report on a results table's content."""

    def run(text, only="instances", *more):
        result = cli("report", put(text), "--format", "csv", "--only", only, *more)
        assert result.exit_code == 0, result.stderr
        return list(csv.DictReader(result.stdout.splitlines()))

    return run
