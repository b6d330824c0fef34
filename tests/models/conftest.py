import shutil

import pytest

from scripts.report.library import Library
from tests.models import smallland
from tests.models.support import MODELS


@pytest.fixture(scope="session")
def library(tmp_path_factory):
    """A copy of models/ in which every command file has been run."""
    root = tmp_path_factory.mktemp("library")
    shutil.copytree(MODELS, root / "models")
    copy = Library(root)
    copy.run()
    return copy


@pytest.fixture(scope="session")
def small():
    """The files of the interregional chain for an invented country, by logical name."""
    return smallland.build()
