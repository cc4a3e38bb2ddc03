from pathlib import Path

import pytest
from hypothesis import settings

from icpp_app.startup import lasting_objects

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with lasting_objects():
        return (yield)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real agency exports, which are not part of the repository."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data files are not beside this checkout, in ../shared/data")
    return SHARED_DATA
