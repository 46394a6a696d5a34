import re
import tomllib
from importlib.metadata import distributions
from pathlib import Path

from packaging.utils import canonicalize_name

from tests.deploy.host import DEPLOY
from tests.support.programs import ROOT


def test_it_runs_as_a_numeric_user_that_is_not_root():
    final_stage = (DEPLOY / "Dockerfile").read_text().rpartition("FROM ")[2]
    assert int(re.search(r"^USER (\d+)", final_stage, re.MULTILINE)[1]) > 0


def test_it_can_read_avro_from_a_registry(host):
    host.finish("import", ["python", "-c", "import fastavro"], {})


def test_it_holds_only_what_it_ships_at_the_tested_versions(image):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    pins = {pin.partition(" ")[0] for pin in project["tool"]["uv"]["constraint-dependencies"]}
    environment = Path(image.partition(":")[0]).parent
    found = distributions(path=map(str, environment.glob("lib/*/site-packages")))
    installed = {canonicalize_name(each.name): each.version for each in found}
    assert not installed.keys() & {"playwright", "pytest", "quixstreams", "quicktions"}
    del installed["trapline"]
    assert {f"{name}=={version}" for name, version in installed.items()} - pins == set()
    assert not (environment.parent / "uv.lock").exists()  # so no other group was resolved
