import json
import subprocess
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families
from pytest import approx  # noqa: PT013

from tests.support.client import example, hullprice, id_of, problem
from tests.support.days import day, unique
from tests.support.postgres import Gate, query


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_metrics_show_the_queue_the_stages_and_the_outcomes(client, service_database_url):
    client.solve(example())
    before = metrics(client)
    with Gate(service_database_url, "allocation") as gate:
        gate.wait_for_job(id_of(client.submit(example())))
        waiting = [client.submit(example()) for _ in range(2)]
        backdate = "UPDATE auctions SET queued_at = now() - interval '1 day' WHERE id = %s"
        query(service_database_url, backdate, id_of(waiting[0]))
        during = metrics(client)
        client.post(f"{waiting[0]}/cancel")
    client.finish(waiting[1])
    after = metrics(client)

    assert (during["hullprice_queue_depth",], during["hullprice_running_jobs",]) == (2, 1)
    assert during["hullprice_oldest_queued_job_age_seconds",] == approx(86_400, abs=120)
    assert (after["hullprice_queue_depth",], after["hullprice_workers",]) == (0, 1)
    grown = {key: after[key] - before.get(key, 0) for key in after}
    assert (grown["hullprice_jobs_total", "succeeded"], grown["hullprice_jobs_total", "cancelled"]) == (2, 1)
    assert grown["hullprice_stage_seconds_count", "clearing"] == 2
    assert grown["hullprice_stage_seconds_sum", "total"] > 0
    assert grown["hullprice_request_seconds_count", "/v1/auctions", "202"] == 3


def test_a_database_of_a_later_release_is_left_alone(launch, connect, database_url):
    client = connect(launch("serve", "--no-worker", "--port=0", database_url=database_url))
    assert client.read("/readyz") == {"status": "ok", "workers": 0}
    query(database_url, "UPDATE alembic_version SET version_num = '9999'")
    assert "later release" in problem(client.get("/readyz"), 503)["detail"]
    done = hullprice("migrate", database_url=database_url)
    assert (done.returncode, "later release" in done.stderr) == (1, True)


def test_prune_removes_only_what_ended_long_enough_ago(client, service_database_url):
    old, recent = client.solve(example()), client.solve(example())
    backdate = "UPDATE auctions SET created_at = now() - interval '1 year', finished_at = finished_at - %s::interval"

    def prune(*arguments):
        return hullprice("prune", "--older-than", *arguments, database_url=service_database_url)

    with Gate(service_database_url, "allocation"):
        active = client.submit(example())
        for path, age in ((old, "31 days"), (recent, "29 days"), (active, "31 days")):
            query(service_database_url, f"{backdate} WHERE id = %s", age, id_of(path))
        assert prune("30d", "--dry-run").stdout == "Would remove 1 auction.\n"
        assert prune("720h").stdout == "Removed 1 auction.\n"
    assert [client.get(path).status_code for path in (old, recent, active)] == [404, 200, 200]
    assert prune("3m").returncode == 2


def test_prune_keeps_a_correction_until_the_day_that_it_replaces_goes(client, service_database_url):
    study = unique("corrected")
    days = ((120, "monday", None), (140, "monday", None), (120, "tuesday", None), (120, "monday", "2026-01-05T00:00Z"))
    wrong, correction, *others = (client.solve(day(mw, study=study, day=name, start=start)) for mw, name, start in days)

    def prune_after_ageing(paths, *flags):
        for path in paths:
            backdate = "UPDATE auctions SET finished_at = now() - interval '31 days' WHERE id = %s"
            query(service_database_url, backdate, id_of(path))
        return hullprice("prune", "--older-than=30d", *flags, database_url=service_database_url).stdout

    # The wrong day's last job is the later, as when more rules were asked of it.
    kept = "1 more, or a study would count a replaced day again.\n"
    assert prune_after_ageing([correction, *others], "--dry-run") == f"Would remove 2 auctions.\nWould keep {kept}"
    assert prune_after_ageing([]) == f"Removed 2 auctions.\nKept {kept}"
    assert [each["id"] for each in client.read(f"/v1/studies/{study}")["days"]] == [id_of(correction)]
    assert prune_after_ageing([wrong]) == "Removed 2 auctions.\n"


@pytest.mark.parametrize("library", ["logging.getLogger('uvicorn')", "structlog.get_logger('app')"])
def test_the_message_of_an_exception_is_kept_out_of_the_log(library):
    script = f"""
import logging, structlog
from app.logs import configure_logging
configure_logging("info")
try:
    float("a bid of 42")
except ValueError:
    {library}.exception("it failed")
"""
    log = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr
    assert "bid" not in log
    assert json.loads(log).items() >= {"exception": "builtins.ValueError", "stack": ["<string>:6 <module>"]}.items()
