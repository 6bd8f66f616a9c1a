import json
import os
import pty
import re
import subprocess
import sys

import pytest

from benchmarks.processes import HULLPRICE, environment


def first_line_on_a_terminal(**settings):
    ours, theirs = pty.openpty()
    command, variables = [HULLPRICE, "serve", "--no-worker", "--port=0"], environment(**settings) | {"NO_COLOR": "1"}
    with subprocess.Popen(command, env=variables, stderr=theirs) as serve, os.fdopen(ours, "rb") as terminal:
        os.close(theirs)
        line = terminal.readline().decode()
        serve.terminate()
    return line


def test_a_terminal_gets_text_unless_json_is_chosen(database_url):
    line = first_line_on_a_terminal(database_url=database_url)
    assert re.match(r"[\d-]{10} [\d:]{8} \[info *\] listening +url=http://127.0.0.1:\d+ keys=0", line)
    assert json.loads(first_line_on_a_terminal(database_url=database_url, log_format="JSON"))["event"] == "listening"


@pytest.mark.parametrize("library", ["logging.getLogger('uvicorn')", "structlog.get_logger('app')"])
def test_text_holds_no_bid_and_nothing_that_steers_a_terminal(library):
    script = f"""
import logging, structlog
from app.logs import configure_logging
configure_logging("info", "text")
structlog.contextvars.bind_contextvars(name="a\\x1b[2Jb")
try:
    float("a bid of 42")
except ValueError:
    {library}.exception("it\\nfailed")
"""
    log = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr
    first, *rest = filter(None, log.splitlines())
    assert r"'it\nfailed'" in first
    assert (rest[0], rest[-1]) == ("    <string>:7 <module>", "builtins.ValueError")
    assert "bid" not in log
    assert "\x1b" not in log
