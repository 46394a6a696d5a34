import re

from tests.deploy.host import DEPLOY


def test_it_runs_as_a_numeric_user_that_is_not_root():
    final_stage = (DEPLOY / "Dockerfile").read_text().rpartition("FROM ")[2]
    assert int(re.search(r"^USER (\d+)", final_stage, re.MULTILINE)[1]) > 0


def test_it_can_read_avro_from_a_registry(host):
    host.finish("import", ["python", "-c", "import fastavro"], {})
