import gzip
import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest

from benchmarks.processes import eventually
from tests.support.client import example, pointers, problem

UNIT = '{"periods": 1, "orders": [{"type": "unit", "id": "a", "max_mw": 1%s}]}'


@pytest.mark.parametrize(
    ("body", "where"),
    [
        (UNIT % ', "min_mw": NaN', "/orders/0/min_mw"),
        (UNIT % ', "marginal_cost": -Infinity', "/orders/0/marginal_cost"),
        (UNIT % "e999", "/orders/0/max_mw"),
        (UNIT % ("0" * 5000), "/orders/0/max_mw"),
        (UNIT % "e10", "/orders/0/max_mw"),
        (UNIT % ', "max_mw": 2', "/orders/0/max_mw"),
        (UNIT % ', "participant": "a\\u0000"', "/orders/0/participant"),
        (UNIT % ', "participant": "\\ud800"', "/orders/0/participant"),
        (json.dumps(example(start="9999-12-31T23:30:00-20:00")), "/start"),
        (json.dumps(example(periods=10**9)), "/periods"),
        ("[" * 100_000, ""),
        ("", ""),
        ("[]", ""),
    ],
    ids=lambda value: value[-30:],
)
def test_what_json_allows_and_an_auction_cannot_hold_is_pointed_at(client, body, where):
    assert where in pointers(client.post("/v1/auctions", content=body))


def test_only_whole_gzip_is_taken(client):
    packed = gzip.compress(json.dumps(example()).encode())
    for body in (packed[:-9], b"{}"):
        problem(client.post("/v1/auctions", content=body, headers={"Content-Encoding": "gzip"}), 422)
    problem(client.post("/v1/auctions", content=packed, headers={"Content-Encoding": "br"}), 415)


def test_each_limit_is_a_setting_that_its_refusal_names(launch, connect, database_url):
    limits = {"body_bytes": 5000, "unzipped_bytes": 9000, "nesting": 5, "values": 500, "zones": 2, "queued_jobs": 2}
    settings = {f"max_{name}": value for name, value in limits.items()} | {"max_posted_prices": 1}
    serve = launch("serve", "--no-worker", "--port=0", database_url=database_url, api_keys="a:1,b:2", **settings)
    client = connect(serve, "1")

    def refusal(status, **body):
        return problem(client.post("/v1/auctions", **body), status)["detail"]

    assert "5,000 (HULLPRICE_MAX_BODY_BYTES)" in refusal(413, content=b" " * 5001)
    assert "HULLPRICE_MAX_BODY_BYTES" in refusal(413, content=iter([b" " * 3000] * 2))
    assert "HULLPRICE_MAX_UNZIPPED_BYTES" in refusal(413, content=gzip.compress(b" " * 9001))
    assert "HULLPRICE_MAX_VALUES" in refusal(413, json=[0] * 501)
    assert "limit of 5" in refusal(422, json=[[[[[[0]]]]]])
    assert "HULLPRICE_MAX_ZONES" in refusal(422, json=example(network={"zones": ["A", "B", "C"]}))

    keyed = {"json": example(), "headers": {"Idempotency-Key": "first"}}
    first = client.post("/v1/auctions", **keyed).headers["location"]
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: client.post("/v1/auctions", json=example()), range(6)))
    assert sorted(answer.status_code for answer in answers) == [202, 429, 429, 429, 429, 429]
    assert "HULLPRICE_MAX_QUEUED_JOBS" in refusal(429, json=example())
    assert client.post("/v1/auctions", json=example()).headers["retry-after"]
    assert client.post("/v1/auctions", **keyed).headers["location"] == first
    connect(serve, "2").submit(example())

    prices = [client.post(f"{first}/prices", json={"name": name, "prices": {"A": 1, "B": 1}}) for name in "xy"]
    assert "HULLPRICE_MAX_POSTED_PRICES" in problem(prices[1], 409)["detail"]
    client.post(f"{first}/cancel")
    client.submit(example())


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_DATA"), reason="only Linux can cap another process's memory")
def test_bodies_built_to_exhaust_memory_are_refused_under_a_cap(launch, connect, database_url):
    serve = launch("serve", "--no-worker", "--port=0", database_url=database_url, max_request_memory_mb=300)
    client = connect(serve)
    client.post("/v1/auctions", content=gzip.compress(b"{}"))
    for process in serve.family():
        cap = process.memory_info().data + 800 * 2**20
        process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
    mebibyte = gzip.compress(b" " * 2**20)
    bodies = {
        "HULLPRICE_MAX_UNZIPPED_BYTES": mebibyte * 10_000,
        "HULLPRICE_MAX_VALUES": b"[" + b"{}," * 7_000_000 + b"{}]",
        "HULLPRICE_MAX_REQUEST_MEMORY_MB": b"[" + b"{}," * 5_000_000 + b"{}]",
        "HULLPRICE_MAX_ORDER_PERIODS": json.dumps({"periods": 1000, "orders": [{}] * 100_000}),
    }
    for limit, body in bodies.items():
        response = client.post("/v1/auctions", content=body)
        assert response.status_code in (413, 422)
        assert limit in response.json()["detail"]
    client.submit(example())


def test_a_large_body_is_parsed_apart_from_other_requests(launch, connect, database_url):
    serve = launch("serve", "--no-worker", "--port=0", database_url=database_url)
    client = connect(serve)
    client.post("/v1/auctions", content=gzip.compress(b"{}"))
    steps = [{"period": 1, "mw": 1, "price": 1}] * 400_000
    large = {"periods": 1, "orders": [{"type": "curve", "id": "a", "side": "buy", "steps": steps}]}
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(client.post, "/v1/auctions", json=large)
        (parser,) = eventually(lambda: [one for one in serve.forked() if one.cpu_times().user > 0.1], "the parser")
        parser.send_signal(signal.SIGSTOP)
        client.submit(example())
        assert not sending.done()
        parser.send_signal(signal.SIGCONT)
        assert sending.result().status_code == 202


def begin_upload(client, sent_bytes, of_bytes):
    """A connection on which a body has begun to arrive."""
    wire = socket.create_connection((client.base_url.host, client.base_url.port), timeout=60)
    wire.sendall(f"POST /v1/checks HTTP/1.1\r\nHost: localhost\r\nContent-Length: {of_bytes}\r\n\r\n".encode())
    wire.sendall(json.dumps(example()).encode().ljust(sent_bytes))
    return wire


def files_of_uploads(serve, above_bytes=2**20):
    """Linux shows a file that has no name as deleted."""
    found = []
    for link in Path(f"/proc/{serve.process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):  # It was closed meanwhile.
            if str(link.readlink()).endswith("(deleted)") and link.stat().st_size > above_bytes:
                found.append(link)
    return found


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="it looks for the uploads in /proc")
def test_stalled_uploads_hold_up_nobody_until_they_fill_their_room(launch, connect, database_url):
    serve = launch("serve", "--no-worker", "--port=0", database_url=database_url, max_body_bytes=2_000_000)
    client, large = connect(serve), json.dumps(example()).encode().ljust(2_000_000)
    with ExitStack() as stack:

        def stall(count):
            wires = [stack.enter_context(begin_upload(client, 1_999_999, 2_000_000)) for _ in range(count)]
            stalled.extend(wires)
            # All but a write buffer. One that was still arriving could lose its room to the next request.
            eventually(lambda: len(files_of_uploads(serve, 1_990_000)) == len(stalled), "the uploads to be on disk")

        stalled = []
        stall(15)
        assert client.post("/v1/checks", content=large).status_code == 200
        stall(1)
        refused = eventually(lambda: (one := client.post("/v1/checks", content=large)).is_error and one, "no room")
        assert "too many large bodies" in problem(refused, 503)["detail"]
        assert client.post("/v1/checks", json=example()).status_code == 200
        stalled[0].sendall(b" ")
        assert stalled[0].recv(12) == b"HTTP/1.1 200"
    eventually(lambda: not files_of_uploads(serve), "the abandoned uploads to go")
    assert client.post("/v1/checks", content=large).status_code == 200


def test_a_body_that_stalls_is_given_up_at_the_limit(launch, connect, database_url):
    client = connect(launch("serve", "--no-worker", "--port=0", database_url=database_url, max_request_time_s=0.5))
    with begin_upload(client, 1_500_000, 2_000_000) as wire:
        assert wire.recv(12) == b"HTTP/1.1 408"
