"""The workspace on awkward storage: a stalled PostgreSQL client, a read-only folder, a network folder, a pipe."""

import io
import subprocess
import sys
import time
from contextlib import closing

import pytest

from icpp_app.cli.main import main
from icpp_app.jobs import Jobs
from icpp_app.settings import Settings
from icpp_app.workspace import Workspace, disks, growth, schema
from icpp_app.workspace.errors import ReadOnly, Unavailable
from icpp_core.errors import InputError
from tests.city import city_csv
from tests.deployment.services import postgres_server, small_disk

LINUX_MOUNTS = """/dev/sda1 / ext4 rw 0 0
files:/home /mnt/my\\040share nfs4 rw 0 0
tmpfs /mnt/my\\040share/local tmpfs rw 0 0
"""
MACOS_MOUNTS = """/dev/disk3s1 on / (apfs, local, journaled)
//ana@files/home on /mnt/my share (smbfs, nodev, nosuid)
/dev/disk4 on /mnt/my share/local (hfs)
"""


def test_a_stalled_postgres_client_loses_the_lock_and_its_change(tmp_path):
    milestones = schema.milestones
    with postgres_server() as url, closing(Workspace.open(Settings(workspace=tmp_path, database_url=url))) as workspace:
        database = workspace.store.database

        def stall():
            with database.write(stall_seconds=2) as connection:
                connection.execute(milestones.insert().values(name="stalled"))
                database.change(milestones.insert().values(name="waiting"))
                time.sleep(0.1)

        with pytest.raises(Unavailable):
            stall()
        assert [row["name"] for row in database.rows(milestones.select())] == ["waiting"]


def test_a_read_only_workspace_is_called_that(tmp_path):
    with small_disk(tmp_path / "disk", 4) as disk:
        Workspace.open(Settings(workspace=disk / "old")).close()
        subprocess.run(["mount", "-o", "remount,ro", disk], check=True)
        for name in ("old", "new"):
            with pytest.raises(ReadOnly, match="is read-only"):
                Workspace.open(Settings(workspace=disk / name))


@pytest.mark.parametrize("table", [LINUX_MOUNTS, MACOS_MOUNTS], ids=["linux", "macos"])
@pytest.mark.parametrize(
    ("path", "is_remote"),
    [("/home/ana", False), ("/mnt/my share/icpp", True), ("/mnt/my shared", False), ("/mnt/my share/local/a", False)],
)
def test_the_innermost_mount_decides_whether_a_folder_is_on_the_network(table, path, is_remote):
    assert disks.is_network_mount(path, table) == is_remote


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no table of mounts")
@pytest.mark.filterwarnings("default")
def test_sqlite_on_a_network_folder_is_warned_of(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(disks, "_mount_table", lambda: f"files:/home {tmp_path.resolve()} nfs rw 0 0\n")
    assert main(["users", "add", "ana", "--workspace", str(tmp_path / "icpp")]) == 0
    assert "on a network folder" in capsys.readouterr().err


def test_tiles_need_an_attribution():
    with pytest.raises(InputError, match="ICPP_TILE_ATTRIBUTION"):
        Settings(tile_url="https://tiles.example/{z}/{x}/{y}.png")


def test_a_backup_goes_through_a_pipe_into_a_started_workspace(tmp_path, monkeypatch, capsysbinary):
    old, new = (Workspace.open(Settings(workspace=tmp_path / name)) for name in ("old", "new"))
    password = old.accounts.add_first()
    dataset = old.datasets.add_file(io.BytesIO(city_csv(n_days=12).encode()), "a.csv").id
    growth.read(old, dataset, {})
    (tmp_path / "b.csv").write_text(city_csv(n_days=15))
    growth.append(old, dataset, [tmp_path / "b.csv"])
    new.accounts.add_first()
    Jobs.open(new).start_demo()

    assert main(["backup", "-", "--workspace", str(tmp_path / "old")]) == 0
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(capsysbinary.readouterr().out)))
    assert main(["restore", "-", "--workspace", str(tmp_path / "new")]) == 0
    assert new.accounts.check_password("admin", password, "127.0.0.1").role == "admin"
    assert new.datasets.list() == old.datasets.list()
    assert new.datasets.records(dataset).to_frame().equals(old.datasets.records(dataset).to_frame())
    assert Jobs.open(new).active() == []
