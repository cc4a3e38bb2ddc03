"""A dataset grows by versions: what is merged, what is refused, what is stored, and what a kill leaves."""

import io
import subprocess
import sys
import zipfile
from contextlib import closing

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_app.settings import Settings
from icpp_app.workspace import DATABASE_FILE, Workspace, growth, version_files
from icpp_app.workspace.backup import back_up, restore
from icpp_app.workspace.errors import Busy, Forbidden
from icpp_app.workspace.patterns import patterns_for
from icpp_app.workspace.records import Lag, User
from icpp_core.errors import InputError
from tests.services import crimes

FIRST = crimes(400)
NEXT_WEEK = crimes(40, first_id=2000, first_day="2019-03-21", n_days=7)


class Growing:
    """One dataset in a workspace of its own."""

    def __init__(self, folder, rows=FIRST):
        self.folder = folder
        self.workspace = Workspace.open(Settings(workspace=folder / "workspace"))
        text = pd.DataFrame(rows).to_csv(index=False)
        self.id = self.workspace.datasets.add_file(io.BytesIO(text.encode()), "first.csv").id
        growth.read(self.workspace, self.id, {})

    def file(self, rows):
        pd.DataFrame(rows).to_csv(self.folder / "later.csv", index=False)
        return self.folder / "later.csv"

    def append(self, rows, **keywords):
        return growth.append(self.workspace, self.id, [self.file(rows)], **keywords)

    def types(self, version=None):
        """Each record's ID and type, read from the disk with nothing cached."""
        with closing(Workspace.open(self.workspace.settings)) as fresh:
            records = fresh.datasets.records(self.id, version)
            return sorted(zip(records.ids, records.types, strict=True))

    def stored_bytes(self):
        return sum(path.stat().st_size for path in self.workspace.store.dataset_folder(self.id).glob("versions/*"))

    def pin_fit(self, **selection):
        """A fit of the current version, as far as the versions can tell."""
        values = {"dataset_id": self.id, "dataset_version": self.workspace.versions.get(self.id).number}
        with self.workspace.store.changing() as connection:
            return self.workspace.fits.insert(connection, "Fit", selection=selection, **values).id

    def close(self):
        self.workspace.close()


@pytest.fixture
def dataset(tmp_path):
    with closing(Growing(tmp_path)) as growing:
        yield growing


def types_of(rows):
    return sorted({row["id"]: row["primary_type"] for row in rows}.items())


_POOL = FIRST[:8] + NEXT_WEEK[:8]
_FILES = st.dictionaries(st.integers(0, len(_POOL) - 1), st.sampled_from(["THEFT", "ARSON"]), min_size=1)


@settings(max_examples=3)
@given(steps=st.lists(_FILES | st.just("undo"), min_size=2, max_size=5))
def test_any_run_of_files_and_undos_equals_a_dictionary_by_id(tmp_path_factory, steps):
    states = [dict(types_of(FIRST))]
    with closing(Growing(tmp_path_factory.mktemp("run"))) as dataset:
        for step in steps:
            if step != "undo":
                rows = [_POOL[position] | {"primary_type": kind} for position, kind in step.items()]
                before, later = states[-1], dict(types_of(rows))
                outcome = dataset.append(rows)
                assert outcome.counts["added"] == len(later.keys() - before.keys())
                assert outcome.counts["unchanged"] == len(later.items() & before.items())
                if before | later != before:
                    states.append(before | later)
            elif len(states) > 1:
                dataset.workspace.versions.undo(dataset.id, dataset.workspace.versions.get(dataset.id).number)
                states.pop()
        assert dataset.types() == sorted(states[-1].items())


def test_without_an_id_an_overlap_does_not_count_twice(tmp_path):
    first, week = (pd.DataFrame(rows).drop(columns="id") for rows in (FIRST, FIRST[-50:] + NEXT_WEEK))
    with closing(Growing(tmp_path, first)) as dataset:
        assert dataset.append(week).describe() == "40 rows added, 0 revised and 50 unchanged."


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"latitude": "34.05", "longitude": "-118.24"}, "another place"),
        ({"date": "unknown"}, "date"),
    ],
)
def test_a_file_that_does_not_belong_is_refused_with_the_cause(dataset, change, cause):
    with pytest.raises(InputError, match=cause):
        dataset.append([row | change for row in NEXT_WEEK])
    assert dataset.types() == types_of(FIRST)


def test_a_repeat_of_one_district_changes_no_row(tmp_path):
    rows = crimes(8_000, first_id=10_000)
    with closing(Growing(tmp_path, rows)) as dataset:
        assert dataset.append([row for row in rows if float(row["latitude"]) > 41.895]).version is None


def test_a_very_large_dataset_is_not_pushed_out_of_memory_by_small_values(dataset, monkeypatch):
    monkeypatch.setattr("icpp_app.workspace.versions._BYTES_A_RECORD", 2**30)
    records = dataset.workspace.datasets.records(dataset.id)
    dataset.workspace.datasets.areas(dataset.id)
    assert dataset.workspace.datasets.records(dataset.id) is records


def test_a_grown_dataset_is_listed_with_the_sizes_of_its_patterns(dataset):
    dataset.append(NEXT_WEEK)
    listed, patterns = dataset.workspace.datasets.get(dataset.id), patterns_for(dataset.workspace, dataset.id)
    assert (listed.n_points, listed.n_replicates) == (len(patterns.points), len(patterns))


def test_rows_with_no_place_are_added_as_records(dataset):
    assert dataset.append([row | {"latitude": "", "longitude": ""} for row in NEXT_WEEK[:3]]).counts["added"] == 3


def test_a_version_stores_only_its_own_rows(dataset):
    dataset.append(NEXT_WEEK)
    assert len(version_files.Step(1, 2, "2-").records(dataset.workspace.versions.folder(dataset.id))) == len(NEXT_WEEK)


def test_a_dataset_opens_from_three_files_and_the_same_without_its_shortcuts(dataset, monkeypatch):
    monkeypatch.setattr(version_files, "MAX_VERSIONS_IN_A_SHORTCUT", 3)
    versions, rows = dataset.workspace.versions, list(FIRST)
    folder = versions.folder(dataset.id)
    for day in range(7):
        later = [FIRST[day] | {"primary_type": "ARSON"}, rows[-1] | {"primary_type": "FRAUD"}, NEXT_WEEK[day]]
        dataset.append(later)
        rows += later
        assert len(version_files.find_steps(folder, versions.lineage(dataset.id))) <= 2
        assert dataset.types() == types_of(rows)
    assert len(list(folder.glob("*-since-*-records.parquet"))) <= 3
    for path in folder.glob("*-since-*"):
        path.unlink()
    assert dataset.types() == types_of(rows)


def test_a_new_rule_keeps_every_version_answer_and_day_of_arrival(dataset):
    workspace = dataset.workspace
    reused = NEXT_WEEK[0] | {"id": FIRST[0]["id"], "primary_type": "ARSON"}
    dataset.append([reused, *NEXT_WEEK[1:]], options={"doubtful": "different"})
    day_first = crimes(35, first_id=3000, first_day="2019-04-01", n_days=7)
    dataset.append([row | {"date": f"{pd.Timestamp(row['date']):%d/%m/%Y %H:%M}", "extra": "x"} for row in day_first])
    assert dataset.append(FIRST[:9] + FIRST[10:] + NEXT_WEEK[1:] + [reused] + day_first).counts["withdrawn"] == 1
    before = [workspace.datasets.records(dataset.id, number) for number in (2, 3, 4)]

    growth.read(workspace, dataset.id, {"exclude": {"primary_type": ["BATTERY"]}})
    for old in reversed(before):
        listed, new = workspace.datasets.get(dataset.id), workspace.datasets.records(dataset.id)
        for name in ("ids", "dates", "arrived"):
            assert list(map(str, getattr(new, name))) == list(map(str, getattr(old, name)))
        assert len(new.case_rows()) == sum(old.types != "BATTERY")
        assert listed.n_points == len(new.patterns().points)
        workspace.versions.undo(dataset.id, listed.version)


def test_a_backup_keeps_groups_cautions_and_the_files_of_a_first_upload(tmp_path):
    with closing(Workspace.open(Settings(workspace=tmp_path / "old"))) as old:
        halves = [io.BytesIO(pd.DataFrame(rows).to_csv(index=False).encode()) for rows in (FIRST[:300], FIRST[300:])]
        dataset = old.datasets.add_file(halves[0], "export.csv").id
        old.datasets.add_source(dataset, halves[1], "export.csv")
        options = {"groups": [["THEFT", "Stealing", "Property"]]}
        growth.read(old, dataset, options)
        pd.DataFrame(crimes(200, first_id=3000, first_day="2019-04-05", n_days=10)).to_csv(
            tmp_path / "b.csv", index=False
        )
        growth.append(old, dataset, [tmp_path / "b.csv"])
        before = old.datasets.records(dataset)
        back_up(old, tmp_path / "backup.zip")
    with closing(Workspace.open(Settings(workspace=tmp_path / "new"))) as new:
        restore(new, tmp_path / "backup.zip")
        assert new.datasets.records(dataset).cautions == before.cautions
        assert "gap" in [caution.kind for caution in before.cautions]
        assert new.datasets.records(dataset).type_parents == {"Stealing": "Property"}
        growth.read(new, dataset, options)
        assert sum(new.datasets.records(dataset).types == "Stealing") == 480


def test_a_reading_that_keeps_fewer_rows_still_revises_the_right_ones(dataset):
    later = [FIRST[10] | {"primary_type": "ARSON"}, FIRST[399] | {"primary_type": "ARSON"}, *NEXT_WEEK]
    dataset.append(later)
    dataset.append([NEXT_WEEK[0] | {"primary_type": "FRAUD"}])
    growth.read(dataset.workspace, dataset.id, {"start": "2019-03-15"})
    rows = [*FIRST, *later, NEXT_WEEK[0] | {"primary_type": "FRAUD"}]
    assert dataset.types() == types_of(row for row in rows if row["date"] >= "2019-03-15")


def test_a_one_row_file_at_noon_keeps_its_hour(dataset):
    dataset.append([NEXT_WEEK[0] | {"date": "2019-03-21T12:00:00.000"}])
    assert dataset.workspace.datasets.records(dataset.id).hours[-1] == 12


def test_a_fit_keeps_its_version_through_an_undo_until_it_is_deleted(dataset):
    before = dataset.stored_bytes()
    dataset.append(NEXT_WEEK)
    fit_id = dataset.pin_fit()
    dataset.workspace.versions.undo(dataset.id, 2)
    assert dataset.types(version=2) == types_of(FIRST + NEXT_WEEK)
    dataset.workspace.fits.delete(fit_id)
    assert dataset.stored_bytes() == before


def test_a_column_that_is_left_out_leaves_the_versions_of_earlier_fits_too(tmp_path):
    rows = [row | {"victim": f"Person {row['id']}", "block": f"{row['id'][-1]}00 Elm St"} for row in FIRST]
    with closing(Growing(tmp_path, rows)) as dataset:
        workspace, fit_id = dataset.workspace, dataset.pin_fit()
        before, revision = workspace.datasets.records(dataset.id, 1), workspace.fits.get(fit_id).revision
        assert {"victim", "block"} <= set(before.column_names)

        growth.read(workspace, dataset.id, {"leave_out": ["Victim", "block"]})

        after = workspace.datasets.records(dataset.id, 1)
        assert after.take([0, 1]).take([0]).to_frame().columns.tolist() == list(FIRST[0])
        assert after.addresses is None
        assert after.case_rows().tolist() == before.case_rows().tolist()
        assert workspace.fits.get(fit_id).revision > revision  # So no process goes on using the fit that it has loaded.


def test_a_fit_lags_unless_its_dates_have_ended(dataset):
    open_ended, ended = dataset.pin_fit(), dataset.pin_fit(end="2019-03-10")
    dataset.append(NEXT_WEEK)
    assert dataset.workspace.fits.lag(open_ended) == Lag(7, "2019-03-20", "2019-03-27")
    assert dataset.workspace.fits.lag(ended) is None


def test_reading_the_first_file_in_another_way_keeps_the_added_rows(dataset):
    dataset.append(NEXT_WEEK)
    growth.read(dataset.workspace, dataset.id, {"day_start": 6})
    assert dataset.types() == types_of(FIRST + NEXT_WEEK)


@pytest.mark.parametrize(("options", "is_kept"), [({}, True), ({"day_start": 6}, False)])
def test_a_fit_stays_with_its_dataset_if_reading_again_changes_no_incident(dataset, options, is_kept):
    fit = dataset.pin_fit()
    dataset.append(NEXT_WEEK)
    growth.read(dataset.workspace, dataset.id, options)
    assert dataset.workspace.fits.lag(fit) == (Lag(7, "2019-03-20", "2019-03-27") if is_kept else None)


def test_of_two_appends_at_once_the_slower_is_refused(dataset):
    def overtake(fraction, message):
        if message == "Matching rows":
            dataset.append(NEXT_WEEK[:5])

    with pytest.raises(Busy, match="changed while"):
        dataset.append(NEXT_WEEK[5:], progress=overtake)
    assert dataset.types() == types_of(FIRST + NEXT_WEEK[:5])


def test_a_viewer_cannot_add_rows(dataset):
    with pytest.raises(Forbidden):
        growth.append(dataset.workspace.for_user(User("vi", "viewer")), dataset.id, [dataset.file(NEXT_WEEK)])


# Dies, with no clean-up, when the nth of the version's files has just been moved into place.
_DYING_APPEND = """
import os, sys
from pathlib import Path
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace, files, growth

folder, dataset_id, path, n_files = sys.argv[1:]
place, placed = files.place, []

def place_then_die(staged, target):
    place(staged, target)
    placed.append(target)
    if len(placed) == int(n_files):
        os._exit(9)

files.place = place_then_die
growth.append(Workspace.open(Settings(workspace=Path(folder))), dataset_id, [Path(path)])
"""


def test_a_kill_while_a_version_is_stored_loses_nothing(dataset):
    revised = [FIRST[0] | {"primary_type": "ARSON"}, *NEXT_WEEK]
    arguments = [dataset.workspace.settings.workspace, dataset.id, dataset.file(revised), 2]
    assert subprocess.run([sys.executable, "-c", _DYING_APPEND, *map(str, arguments)], check=False).returncode == 9
    assert dataset.types() == types_of(FIRST)
    dataset.append(NEXT_WEEK[:5])
    assert dataset.types() == types_of(FIRST + NEXT_WEEK[:5])


def rezipped(whole, replaced):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, replaced.get(name, old.read(name)))
    return file.getvalue()


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda whole: whole[: len(whole) // 2], "damaged, cut short"),
        (lambda whole: whole[:200] + bytes(50) + whole[250:], "damaged, cut short"),
        (lambda whole: b"id,date\n1,2019-03-01\n", "not an ICPP backup"),
        (lambda whole: rezipped(whole, {"backup.json": b'{"version": 999}'}), "newer version"),
        (lambda whole: rezipped(whole, {DATABASE_FILE: b"Not a database. " * 100}), "damaged"),
        (lambda whole: rezipped(whole, {DATABASE_FILE: b""}), "damaged"),
    ],
)
def test_a_damaged_backup_is_refused_and_a_sound_one_restores_after_it(dataset, tmp_path, damage, words):
    back_up(dataset.workspace, tmp_path / "sound.zip")
    (tmp_path / "copy.zip").write_bytes(damage((tmp_path / "sound.zip").read_bytes()))
    with closing(Workspace.open(Settings(workspace=tmp_path / "new"))) as new:
        with pytest.raises(InputError, match=f"copy.zip .*{words}"):
            restore(new, tmp_path / "copy.zip")
        assert new.datasets.list() == []
        restore(new, tmp_path / "sound.zip")
        assert len(new.datasets.records(dataset.id)) == len(FIRST)
