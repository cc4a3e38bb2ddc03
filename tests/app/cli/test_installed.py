"""The package as others get it: installed from a git address, and run outside the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.city import city_csv

CHECKOUT = Path(__file__).resolve().parents[3]
SHOW_FILES = """
import icpp_app, icpp_core
from icpp_app.server import create_app
from icpp_app.settings import Settings
from icpp_app.catalogue import find_entry
settings = Settings(workspace="workspace")
assert create_app(settings).test_client().get("/assets/00-base.css").status_code == 200
assert len(find_entry("chicago-shootings-2022", settings).fetch().read_bytes().splitlines()) == 1 + 2124
print(icpp_app.__file__, icpp_core.__file__)
"""


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="this copy is not a git repository")
def test_a_wheel_built_from_the_git_address_holds_all_it_needs(tmp_path):
    target = tmp_path / "site"
    install = [
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--no-compile",
        "--target",
        target,
    ]
    subprocess.run([sys.executable, "-m", *install, f"git+{CHECKOUT.as_uri()}"], check=True)

    def run(*command):
        environment = os.environ | {"PYTHONPATH": str(target)}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    assert all(path.startswith(str(target)) for path in run(sys.executable, "-c", SHOW_FILES).split())
    (tmp_path / "a.csv").write_text(city_csv(n_days=12))
    assert json.loads(run(target / "bin" / "icpp", "inspect", "a.csv", "--json"))["n_replicates"] == 12
