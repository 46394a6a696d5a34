"""Whole commands on files, by processor time and peak memory."""

import subprocess
import sys
from pathlib import Path

from tests.support.programs import ROOT

# In a small process of its own, since a child's peak memory starts at its parent's.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


def cost(trapline: list[str], *arguments: object) -> tuple[float, float]:
    """CPU seconds and peak MiB."""
    command = [sys.executable, "-c", _METER, *trapline, *map(str, arguments)]
    seconds, mib = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()
    return float(seconds), float(mib)


def install_commit(commit: str, folder: Path) -> list[str]:
    """That commit's `trapline`, with the versions that it pinned."""
    folder.mkdir()
    archive = subprocess.run(
        ["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True
    )
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    subprocess.run([folder / "run", "--version"], stdout=sys.stderr, check=True)
    return [str(folder / ".venv/bin/trapline")]
