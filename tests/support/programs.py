"""Finding, starting and waiting for real programs."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TRAPLINE = [sys.executable, "-m", "stream"]
# How long to wait for what must happen. A very busy machine needs more.
PATIENCE_SECONDS = float(os.environ.get("TRAPLINE_TEST_PATIENCE", 90))
# aiohttp, which Faust imports, parses the system's bundle of certificates: a tenth of a worker's
# start. The tests' services talk only on loopback. The benchmark starts workers as a user would.
NO_BUNDLE = {"SSL_CERT_FILE": os.devnull} if "PYTEST_VERSION" in os.environ else {}


def add_trapline_option(parser):
    """`--trapline PATH`, whose value is a command like `TRAPLINE`."""
    parser.add_argument(
        "--trapline",
        type=lambda path: [str(Path(path).absolute())],
        default=TRAPLINE,
        metavar="PATH",
        help="the executable to test, in place of this checkout's",
    )


def unavailable(what_to_install):
    """On a laptop that is a skip. In CI it would hide a suite that never ran."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what_to_install)


def require(*names, install):
    for name in names:
        if found := shutil.which(name):
            return found
    return unavailable(f"this test needs {names[0]}: install {install}")


def clean_environment(**extra):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("TRAPLINE_")}
    return kept | {name: str(value) for name, value in extra.items()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


def get(url, headers=None):
    """The status and the text; status 0 if nothing listens."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, headers=headers or {}), timeout=30) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError:
        return 0, ""


class Service:
    """A process with a log file and an HTTP port on loopback."""

    def __init__(self, command, log, port, environment=None, cwd=None):
        self.log_file, self.port, self.url = Path(log), port, f"http://127.0.0.1:{port}"
        with self.log_file.open("wb") as output:
            self.process = subprocess.Popen(
                [str(part) for part in command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=(environment or clean_environment()) | NO_BUNDLE,
                cwd=cwd,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    @property
    def alive(self):
        return self.process.poll() is None

    def get(self, path, headers=None):
        return get(self.url + path, headers)

    def ready(self, path="/readyz"):
        def answers():
            assert self.alive, f"it ended with {self.process.returncode}:\n{self.log}"
            return self.get(path)[0] == 200

        wait_for(answers, f"{path} of {self.log_file}")
        return self

    def metric(self, name):
        """The sum of the samples whose name and labels begin so."""
        lines = self.get("/metrics")[1].splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(name))

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_SECONDS)

    def kill(self):
        self.process.kill()
        self.process.wait()
