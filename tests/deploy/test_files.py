"""The deployment files, each through its own checker."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from motifstream_service._monitor.metrics import GRAPH_METRICS, INSTANCE_METRICS
from tests.support.tools import require

ROOT = Path(__file__).parents[2]
ALERTMANAGER = "deploy/alertmanager/alertmanager.yml"


def run(command):
    tool, *arguments = command.split()
    done = subprocess.run([require(tool), *arguments], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "command",
    [
        "hadolint --failure-threshold=style Dockerfile",
        "kubernetes-validate --strict deploy/kubernetes/motifstream.yml",
        "promtool check config deploy/prometheus/prometheus.yml",
        "promtool test rules tests/deploy/rules_test.yml",
        f"amtool check-config {ALERTMANAGER}",
    ],
)
def test_its_checker_accepts_the_file(command):
    run(command)


def test_compose_pins_its_images_stays_on_loopback_and_mounts_what_exists():
    services = json.loads(run("docker-compose config --format=json"))["services"]
    assert {"kafka", "motifstream", "feeder", "prometheus", "alertmanager", "grafana"} <= {
        *services
    }
    for service in services.values():
        assert "build" in service or re.search(r":v?\d+\.\d+\.\d+$", service["image"])
        assert {port["host_ip"] for port in service.get("ports", [])} <= {"127.0.0.1"}
        for volume in service.get("volumes", []):
            assert volume["type"] == "volume" or Path(volume["source"]).is_dir()


@pytest.mark.parametrize("team", ["analysts", "operators"])
def test_alertmanager_routes_each_team_to_its_receiver(team):
    assert (
        run(f"amtool config routes test --config.file={ALERTMANAGER} team={team}").strip() == team
    )


def test_every_rule_is_tested_documented_and_reads_metrics_that_exist():
    rules = yaml.safe_load((ROOT / "deploy/prometheus/rules.yml").read_text())["groups"][0]["rules"]
    names = {metric.name for metric in (*GRAPH_METRICS, *INSTANCE_METRICS)}
    for rule in rules:
        assert {*re.findall(r"motifstream_(\w+)", rule["expr"])} <= names
        assert f'"{rule["alert"]}"' in (ROOT / "tests/deploy/rules_test.yml").read_text()
        assert f"`{rule['alert']}`" in (ROOT / "docs/deployment.md").read_text()
