"""Runs the deployment files' own commands and environments as plain processes.

Only what a container engine would provide is replaced: host names, ports, paths and secrets.
"""

import os
import re
import shutil
import subprocess
import sys

from tests.support.programs import ROOT, Service, clean_environment, free_port

DEPLOY = ROOT / "deploy"
PORTS = ("19092", "19093", "9092", "8000", "8001", "9090", "9093")


def build_image(folder):
    """Follows the Dockerfile's first stage in `folder`, and returns the image's PATH."""
    preamble, stage, _ = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "").split("FROM ")
    arguments = dict(re.findall(r"^ARG (\w+)=(.*)", preamble, re.MULTILINE))
    base = clean_environment(PATH=f"{sys.base_prefix}/bin:{os.environ['PATH']}", **arguments)
    base.pop("UV_PYTHON", None)  # or the build would install into that interpreter
    base.pop("VIRTUAL_ENV", None)
    allowed = (ROOT / ".dockerignore").read_text().split()
    for line in stage.splitlines():
        instruction, _, rest = line.partition(" ")
        for name in rest.split()[:-1] if instruction == "COPY" else ():
            assert f"!{name}" in allowed
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
        if instruction == "RUN":
            command = rest.replace("python ", "python3 ")
            subprocess.run(command, shell=True, cwd=folder, env=base, check=True)
    shutil.rmtree(folder / "stream")  # the final stage has only the environment
    return f"{folder}/.venv/bin:{os.defpath}"


class Host:
    def __init__(self, path, folder, running):
        self.path, self.folder, self.running = f"{folder}/bin:{path}", folder, running
        self.ports = {port: free_port() for port in PORTS}
        for name in ("bin", "tmp"):
            (folder / name).mkdir()

    def here(self, text):
        names = r"\b(kafka|serve|alertmanager|localhost)(?=:\d)|0\.0\.0\.0"
        text = re.sub(names, "127.0.0.1", text)
        text = re.sub(r"\b\d{4,5}\b", lambda port: str(self.ports.get(port[0], port[0])), text)
        paths = r"/tmp/|/var/lib/|/etc/|(?<=path=)/"
        return re.sub(paths, lambda path: f"{self.folder}{path[0]}", text)

    def start(self, name, command, variables, port=None):
        environment = {"PATH": self.path} | {
            key: self.here(value) for key, value in variables.items()
        }
        log = self.folder / f"{name}.log"
        service = Service(
            map(self.here, command), log, self.ports.get(port), environment, self.folder
        )
        return self.running.enter_context(service)

    def finish(self, name, command, variables):
        job = self.start(name, command, variables)
        assert job.process.wait(120) == 0, job.log
