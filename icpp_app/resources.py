"""Where the styles, scripts, manual and bundled datasets are: inside the package in a wheel, else beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_HOME = _PACKAGE if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent

ASSETS_DIR = _HOME / "assets"
DATA_DIR = _HOME / "data"
DOCS = _HOME / "docs"
