import pytest

from icpp_app.settings import Settings
from icpp_core.errors import InputError


def test_variables_are_read_under_the_flags_and_reach_a_worker(monkeypatch):
    given = {"PORT": "9", "WORKERS": "3", "MAX_UPLOAD_BYTES": "1.5 kB", "ALLOWED_HOSTS": "A.org, b.org", "DEMO": "off"}
    for name, text in (given | {"URL_PREFIX": "icpp", "DATA_DIR": ""}).items():
        monkeypatch.setenv(f"ICPP_{name}", text)
    settings = Settings(port=10, workers=None)
    assert (settings.port, settings.workers, settings.max_upload_bytes, settings.demo) == (10, 3, 1536, False)
    assert (settings.allowed_hosts, settings.url_prefix, settings.sign_in) == (("a.org", "b.org"), "/icpp/", True)
    assert settings.workspace.is_absolute()
    assert Settings.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("PORT", "eighty"),
        ("MAX_FIT_MEMORY", "lots"),
        ("SSO_HEADER", "X-User"),
        ("TRUSTED_PROXIES", "proxy"),
        ("DATABASE_URL", "mysql://ana:secret@db"),
        ("SMTP_URL", "smtp://ana:secret@mail"),
    ],
)
def test_a_wrong_setting_is_named_and_its_value_is_not_shown(monkeypatch, name, text):
    monkeypatch.setenv(f"ICPP_{name}", text)
    with pytest.raises(InputError, match=f"ICPP_{name}") as refusal:
        Settings()
    assert "secret" not in str(refusal.value)
