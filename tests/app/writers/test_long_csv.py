import io

import numpy as np
import pandas as pd
import pytest

from icpp_app.writers.spreadsheets import write_long_csv

PLACES = pd.DataFrame({"lon": [-87.123456, 0.0], "lat": [41.5, 2.0]})
VALUES = np.array([1e-9, 2.5], dtype=np.float32)


def written(name):
    file = io.BytesIO()
    write_long_csv({"first": 2 * VALUES, name: VALUES}, PLACES, ("type", "expected"), file)
    return pd.read_csv(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("name", ['Theft, "petty"', "Vol à l'étalage", "two\nlines"])
def test_names_and_numbers_are_read_back(name):
    expected = pd.concat([PLACES, PLACES], ignore_index=True).assign(expected=[*2 * VALUES, *VALUES])
    expected.insert(0, "type", ["first", "first", name, name])
    pd.testing.assert_frame_equal(written(name), expected, check_dtype=False, atol=0)


def test_a_name_is_never_a_formula():
    assert written("=1+1")["type"].iloc[-1] == "'=1+1"
