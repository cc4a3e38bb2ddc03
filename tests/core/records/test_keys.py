import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from icpp_core.records.keys import are_repeated, first_equal_rows, occurrences, shared_codes


@pytest.mark.parametrize("n_cells", [0, 1, 500])
def test_equal_ids_are_found_though_others_end_alike(n_cells):
    generator = np.random.default_rng(0)
    choices = [None, "", " ", "7", " 7", "é", "A-2024-CHICAGO", "B-2024-CHICAGO", "ééééé", *map(str, range(300))]
    cells = [choices[int(len(choices) * share**3)] for share in generator.random(n_cells)]
    column = pa.chunked_array([["cut off", *cells[:200]], cells[200:]], pa.string())[1:]

    assert first_equal_rows(column).tolist() == [-1 if cell is None else cells.index(cell) for cell in cells]


def test_repeats_are_counted_as_pandas_counts_them():
    keys = pd.Series(np.random.default_rng(1).integers(0, 400, 500).astype(np.uint64) + 2**63)

    assert are_repeated(keys.to_numpy()).tolist() == keys.duplicated(keep=False).tolist()
    assert occurrences(keys.to_numpy()).tolist() == keys.groupby(keys).cumcount().tolist()


def test_spellings_of_one_value_share_a_code():
    first, second = pa.chunked_array([["Main  St", "007", "NULL"]]), pa.chunked_array([["7", "", "MAIN ST", "Elm"]])

    assert [codes.tolist() for codes in shared_codes(first, second, any_spelling=True)] == [[0, 1, -1], [1, -1, 0, 2]]
