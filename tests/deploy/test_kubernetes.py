import tomllib

import yaml
from kubernetes_validate import validate

from tests.deploy.host import DEPLOY
from tests.support.programs import ROOT

FOLDER = DEPLOY / "kubernetes"
KUSTOMIZATION = yaml.safe_load((FOLDER / "kustomization.yaml").read_text())
MANIFESTS = {
    (manifest["kind"], manifest["metadata"]["name"]): manifest
    for name in KUSTOMIZATION["resources"]
    for manifest in yaml.safe_load_all((FOLDER / name).read_text())
}


def test_the_manifests_are_all_listed_and_fit_their_schemas():
    listed = {*KUSTOMIZATION["resources"], "kustomization.yaml"}
    assert listed == {file.name for file in FOLDER.iterdir()}
    for manifest in MANIFESTS.values():
        validate(manifest, "1.33", strict=True)


def test_they_name_this_release():
    release = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert [image["newTag"] for image in KUSTOMIZATION["images"]] == [release]


def test_the_workloads_start_and_pass_their_probes(deployment, host):
    ours = {"TRAPLINE_BROKERS": deployment.brokers, "TRAPLINE_PREFIX": f"{deployment.prefix}-k8s"}
    host.ports = {port: host.ports[port] for port in ("8000", "8001")}
    assert MANIFESTS["ConfigMap", "trapline"]["data"].keys() == ours.keys()

    def of(kind, name):
        (container,) = MANIFESTS[kind, f"trapline-{name}"]["spec"]["template"]["spec"]["containers"]
        # A secret made from a file usually ends with a newline.
        secrets = {variable["name"]: "a-secret\n" for variable in container.get("env", ())}
        return container, (name, ["trapline", *container["args"]], ours | secrets)

    host.finish(*of("Job", "topics")[1])
    for name in ("worker", "serve"):
        container, process = of("Deployment", name)
        service = host.start(*process, str(container["ports"][0]["containerPort"]))
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            service.ready(container[probe]["httpGet"]["path"])
    assert service.get("/api/deals")[0] == 401
    assert service.get("/api/deals", {"Authorization": "Bearer a-secret"})[0] == 200
