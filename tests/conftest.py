import pytest
from click.testing import CliRunner
from hypothesis import settings

from rarecall.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words])


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def pytest_addoption(parser):
    parser.addoption("--slurm", action="store_true", help="also submit jobs to the SLURM cluster")
