import re

from app.api.server import KEEP_ALIVE_S
from app.settings import Settings
from tests.support.postgres import query
from tests.support.tools import ROOT

MANUAL = (ROOT / "docs/operations.md").read_text()


def test_the_manual_lists_every_setting_and_the_default_of_every_limit():
    rows = {name.lower(): cell for name, cell in re.findall(r"^\| `HULLPRICE_(\w+)` \|([^|]*)\|", MANUAL, re.MULTILINE)}
    assert rows.keys() == Settings.model_fields.keys()
    limits = {name: field.default for name, field in Settings.model_fields.items() if name.startswith("max_")}
    assert {name: float(rows[name].replace(",", "")) for name in limits} == limits


def test_an_idle_connection_outlasts_those_of_the_usual_proxies():
    nginx_s, traefik_s, caddy_s = 60, 90, 120
    assert max(nginx_s, traefik_s, caddy_s) < KEEP_ALIVE_S
    assert f"an idle connection for {KEEP_ALIVE_S} s" in MANUAL


def test_the_manual_s_sql_runs(database_url):
    (statement,) = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)
    assert query(database_url, statement) == []


def test_settings_come_from_the_environment_and_hide_their_secrets(monkeypatch):
    variables = {
        "DATABASE_URL": "postgres://me:sesame@db/x",
        "API_KEYS": "a:sesame, b : k:2",
        "THREADS": "5",
        "PORT": "",
    }
    for name, value in variables.items():
        monkeypatch.setenv(f"HULLPRICE_{name}", value)
    settings = Settings()
    assert (settings.dsn, settings.threads, settings.port) == ("postgresql://me:sesame@db/x", 5, 8000)
    assert [(name, key.get_secret_value()) for name, key in settings.api_keys] == [("a", "sesame"), ("b", "k:2")]
    assert Settings(threads=1).threads == 1
    assert "sesame" not in repr(settings)
