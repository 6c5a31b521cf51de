"""The deployment files, as far as they can be checked with no container engine."""

import configparser
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from typer.main import get_command

from gridcommit.cli.app import app
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.workers.supervisor import STOP_WAIT_S
from tests.service.small import small_case

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(sys.executable).parent
COMPOSE = ROOT / "docker-compose.yml"
KUBERNETES = ROOT / "deploy" / "kubernetes"
SYSTEMD = ROOT / "deploy" / "systemd"
SECRETS = ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "GRIDCOMMIT_TOKEN", "FLOWER_PASSWORD")


def passes(*command, **options):
    ran = subprocess.run(command, capture_output=True, text=True, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout + ran.stderr


def parse(command):
    """Raises unless it is a command of ours, with flags that exist."""
    program, name, *flags = command
    assert Path(program).name == "gridcommit"
    get_command(app).commands[name].make_context(name, flags)


def manifests(*kinds):
    files = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
    assert {*files, "kustomization.yaml"} == {path.name for path in KUBERNETES.iterdir()}
    documents = [one for file in files for one in yaml.safe_load_all((KUBERNETES / file).read_text())]
    return {one["metadata"]["name"]: one for one in documents if one["kind"] in kinds}


def test_compose_follows_its_schema():
    passes(BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE)


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="needs docker-compose")
def test_compose_itself_accepts_the_file():
    passes("docker-compose", "-f", COMPOSE, "config", "-q", env=os.environ | dict.fromkeys(SECRETS, "secret"))


def test_compose_has_no_default_secret_and_checks_every_service():
    text = COMPOSE.read_text()
    uses = re.findall(r"\$\{(\w*(?:PASSWORD|TOKEN))(..)", text)
    assert set(uses) == {(name, ":?") for name in SECRETS}
    compose = yaml.safe_load(text)
    for name, service in compose["services"].items():
        assert set(service.get("depends_on", ())) <= set(compose["services"])
        assert "healthcheck" in service or name == "migrate"
        assert all("127.0.0.1" in port for port in service.get("ports", ()))
        assert all(volume.partition(":")[0] in compose["volumes"] for volume in service.get("volumes", ()))


def test_the_image_compiles_its_kernels_as_the_user_who_runs_them():
    lines = (ROOT / "deploy" / "Dockerfile").read_text().splitlines()
    [user] = [index for index, line in enumerate(lines) if line.startswith("USER")]
    assert int(lines[user].split()[1].partition(":")[0]) > 0
    assert "RUN gridcommit compile" in lines[user:]
    kept = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    packages = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"tests", "benchmarks"}
    assert packages | {"pyproject.toml", "README.md", "LICENSE*"} <= kept


def test_kubernetes_manifests_follow_their_schemas():
    files = [path for path in KUBERNETES.iterdir() if path.stem not in ("scaling", "kustomization")]
    assert "WARN" not in passes(BIN / "kubernetes-validate", "--strict", *files)


def test_kubernetes_manifests_refer_to_what_exists():
    pods = {name: one["spec"]["template"] for name, one in manifests("Deployment", "Job").items()}
    for name, deployment in manifests("Deployment").items():
        assert deployment["spec"]["selector"]["matchLabels"] == pods[name]["metadata"]["labels"]
    for name, service in manifests("Service").items():
        assert service["spec"]["selector"] == pods[name]["metadata"]["labels"]
    for name, pod in pods.items():
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        if name != "gridcommit-flower":
            parse(pod["spec"]["containers"][0]["command"])
    for scaled in manifests("ScaledObject").values():
        assert "replicas" not in manifests("Deployment")[scaled["spec"]["scaleTargetRef"]["name"]]["spec"]
        assert {one["authenticationRef"]["name"] for one in scaled["spec"]["triggers"]} <= set(
            manifests("TriggerAuthentication")
        )
    guide = (ROOT / "docs" / "deployment.md").read_text()
    keys = {key for path in KUBERNETES.iterdir() for key in re.findall(r"key: ([\w-]+)", path.read_text())}
    assert keys and all(f"--from-literal={key}=" in guide for key in keys)


def test_kubernetes_scales_on_the_real_queues():
    triggers = {
        name: [one["metadata"] for one in s["spec"]["triggers"]] for name, s in manifests("ScaledObject").items()
    }
    _, running = triggers["gridcommit-worker"]
    [backlog] = triggers["gridcommit-coordinator"]
    with Store(Settings.load()) as store:
        for _ in range(3):
            store.jobs.add(store.cases.add(small_case()).id)
        store.leases.claim_next()
        with store.database.read() as connection:
            assert [connection.exec_driver_sql(one["query"]).scalar() for one in (running, backlog)] == [2, 3]


@pytest.mark.parametrize("file", sorted(SYSTEMD.glob("*.service")), ids=lambda file: file.name)
def test_systemd_units_run_our_commands(file):
    values = dict(re.findall(r"^(\w+)=(.*)$", (SYSTEMD / "environment").read_text(), re.MULTILINE))
    (unit := configparser.ConfigParser(interpolation=None)).read(file)
    assert unit["Service"]["User"] == "gridcommit"
    for key in {"execstart", "execstartpre"} & set(unit["Service"]):
        parse(shlex.split(re.sub(r"\$\{?(\w+)\}?", lambda match: values[match[1]], unit["Service"][key])))


def test_a_stop_allows_the_whole_drain_and_a_process_that_runs_out_of_memory_stops_no_other():
    (unit := configparser.ConfigParser(interpolation=None)).read(SYSTEMD / "gridcommit-worker.service")
    assert unit["Service"]["OOMPolicy"] == "continue"
    pods = [
        manifests("Deployment")[f"gridcommit-{name}"]["spec"]["template"]["spec"] for name in ("coordinator", "worker")
    ]
    services = [yaml.safe_load(COMPOSE.read_text())["services"][name] for name in ("coordinator", "worker")]
    for command, allowed_s in (
        (unit["Service"]["ExecStart"].split(), unit["Service"]["TimeoutStopSec"]),
        *((pod["containers"][0]["command"], pod["terminationGracePeriodSeconds"]) for pod in pods),
        *((service["command"], service["stop_grace_period"].removesuffix("s")) for service in services),
    ):
        assert int(allowed_s) >= int(command[command.index("--drain") + 1]) + 2 * STOP_WAIT_S


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_units(tmp_path):
    for file in SYSTEMD.glob("gridcommit-*"):
        (tmp_path / file.name).write_text(file.read_text().replace("/opt/gridcommit/bin", str(BIN)))
    # A misspelt key is only a warning.
    assert "gridcommit-" not in passes("systemd-analyze", "verify", *tmp_path.glob("gridcommit-*.*"))
