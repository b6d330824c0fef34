import warnings

import numpy as np
import pytest
from click.testing import CliRunner

from hardata import HarWarning
from hardata.cli import main


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, and fails on any warning that it does not expect."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", HarWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture(scope="session")
def harpy():
    with warnings.catch_warnings(action="ignore"):
        vars(np).setdefault("chararray", np.char.chararray)  # harpy3 needs this name, which numpy 2.5 dropped
    return pytest.importorskip("harpy")


@pytest.fixture
def run():
    def run(command, status=0):
        result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
