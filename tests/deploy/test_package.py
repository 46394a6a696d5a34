import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support.programs import ROOT, clean_environment, require, wait_for


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=clean_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def newest_python():
    """Among those on the PATH, and those that pyenv has built."""
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = [
        (int(file.name.removeprefix("python3.")), file)
        for folder in folders
        if folder.name != "shims"  # a shim runs only the version that pyenv has selected
        for file in folder.glob("python3.[1-9][0-9]")
    ]
    return max([(sys.version_info.minor, Path(sys.executable)), *found])[1]


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_it_installs_outside_the_checkout_and_runs(form, deployment, tmp_path):
    uv = require("uv", str(ROOT / ".tools/bin/uv"), install="uv")
    if form == "wheel":
        call(uv, "build", "--out-dir", tmp_path, cwd=ROOT)
        (source,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists() and shutil.which("git"):
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    pins = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["uv"][
        "constraint-dependencies"
    ]
    (tmp_path / "pins.txt").write_text("\n".join(pins))
    python = newest_python() if form == "wheel" else sys.executable
    call(uv, "venv", "--python", python, "env", cwd=tmp_path)
    call(uv, "pip", "install", "--python", "env", "--constraint", "pins.txt", source, cwd=tmp_path)

    installed = {"program": [tmp_path / "env/bin/trapline"], "PYTHONPATH": ""}
    assert "DEMO-SINKING" in call(*installed["program"], "demo", cwd=tmp_path)
    call(*installed["program"], "demo", "--export", "demo", cwd=tmp_path)
    call(*installed["program"], "report", "demo", cwd=tmp_path)
    deployment.run("send", tmp_path / "demo")
    deployment.worker(**installed).ready()
    monitor = deployment.start("serve", **installed).ready()
    wait_for(lambda: "Trapping point" in monitor.get("/deal?id=DEMO-SINKING")[1], "the deal's page")
    assert monitor.get("/static/live.js")[0] == 200
