"""`make image-test`. It takes minutes, so the file is named for pytest to pass over it otherwise."""

import json

import pytest

from tests.deploy.engines import working_engine
from tests.support.tools import ROOT

EXAMPLE = (ROOT / "examples/paper-example-3.json").read_text()
ANOTHER_USER = "23456:23456"
MOST_MB = 950
SERVE_AND_SUBMIT = """
export HULLPRICE_HOST=127.0.0.1
log=$(mktemp)
hullprice serve --port 0 2>"$log" &
trap 'kill $!; wait $!; cat "$log" >&2' EXIT
for second in $(seq 120); do
    url=$(grep -Eom1 'http://127.0.0.1:[0-9]+' "$log") && break
    sleep 1
done
cd "$(mktemp -d)"
hullprice submit - --url "$url" --json --out results && hullprice backup backup >&2 && test -s results/report.html
"""


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    engine = working_engine(tmp_path_factory.mktemp("image"))
    if engine is None:
        pytest.fail("this needs a working Docker or Podman, or else root with buildah and mmdebstrap")
    engine.build()
    return engine


def assert_priced_without_compiling(done):
    assert done.returncode == 0, done.stderr
    lost = {pricing["rule"]: pricing["totals"]["loc"] for pricing in json.loads(done.stdout)["pricings"]}
    # The paper's Table 4.
    assert [lost["ip"], lost["chp"], lost["elmp"]] == pytest.approx([10_670, 3_675, 12_105], abs=0.5)
    assert "compiling" not in done.stderr
    assert "Warning" not in done.stderr


@pytest.mark.parametrize("read_only", [False, True], ids=["writable", "read-only"])
@pytest.mark.parametrize("user", [None, ANOTHER_USER], ids=["its own user", "another user"])
def test_it_prices_an_example(image, user, read_only):
    assert image.run("id", "-u", user=user).stdout.split() == ["23456" if user else "10001"]
    touched = image.run("env", "LC_ALL=C", "touch", "/tmp/file", user=user, read_only=read_only)
    assert ("Read-only file system" in touched.stderr) == read_only
    # A short time limit has it load every kernel first.
    command = ["hullprice", "run", "-", "--json", "--time-limit", "100"]
    assert_priced_without_compiling(image.run(*command, user=user, read_only=read_only, stdin=EXAMPLE))


def test_it_serves_from_its_embedded_database(image):
    assert_priced_without_compiling(image.run("sh", "-c", SERVE_AND_SUBMIT, stdin=EXAMPLE))


def test_its_size(image):
    megabytes = int(image.run("du", "-sx", "--block-size=1000000", "/", user="0").stdout.split()[0])
    print(f"\nbuilt with {image.program}, the image's files take {megabytes} MB")
    assert megabytes < MOST_MB
