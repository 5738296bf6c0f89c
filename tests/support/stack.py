"""docker-compose.yml's services as plain processes on loopback, set up from the shipped files.

Only addresses, folders and Prometheus's intervals differ from what is shipped.
"""

import json
import os
import re
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlencode

import yaml

from tests.support.broker import Broker, NoBroker, free_port
from tests.support.monitoring import get
from tests.support.tools import missing, require
from tests.support.topics import wait_for

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
TOKEN = "sesame"
# The second counts each partition as a graph.
JOBS = {"motifstream": [], "motifstream-tenants": ["--name=tenants", "--graph=partition"]}

# In the broker's own placeholders.
_KAFKA_PLACES = {
    "kafka:19092": "127.0.0.1:{plain}",
    "//:19092": "//{host}:{plain}",
    "127.0.0.1:9092": "127.0.0.1:{secure}",
    "//:9092": "//{host}:{secure}",
    ":9093": ":{controller}",
    "/var/lib/kafka/data": "{logs}",
}


class Stack(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.addresses = {
            name: f"127.0.0.1:{free_port()}" for name in [*JOBS, "prometheus", "alertmanager"]
        }
        self.processes = {}
        self.notices = []  # (the webhook's path, an alert)

    def start(self):
        self._start_alertmanager()
        self._start_prometheus()
        self._start_kafka()
        for job in JOBS:
            self.serve(job)
        for job in JOBS:
            self.until_ready(job)

    def url(self, name):
        return f"http://{self.addresses[name]}/"

    def serve(self, job):
        variables = {"MOTIFSTREAM_HTTP": self.addresses[job], "MOTIFSTREAM_HTTP_TOKEN": TOKEN}
        self.motifstream(job, [*COMPOSE["motifstream"]["command"], *JOBS[job]], variables)

    def motifstream(self, name, arguments, variables=None):
        arguments = [re.sub(r"kafka:\d+", self.broker.address, each) for each in arguments]
        command = [sys.executable, "-m", "motifstream_service", *arguments]
        return self._spawn(name, command, variables)

    def until(self, condition):
        """Wait through refused connections, but not for a process that has failed."""

        def met():
            for name, process in self.processes.items():
                assert not process.poll(), (self.folder / f"{name}.log").read_text()
            with suppress(OSError):
                return condition()

        return wait_for(met)

    def until_ready(self, job):
        self.until(lambda: get(f"{self.url(job)}readyz") == (200, "running\n"))

    def query(self, expression):
        code, text = get(f"{self.url('prometheus')}api/v1/query?{urlencode({'query': expression})}")
        assert code in (200, 503), text  # 503 while it starts
        return json.loads(text)["data"]["result"] if code == 200 else []

    def _spawn(self, name, command, variables=None):
        with (self.folder / f"{name}.log").open("ab") as log:
            environment = os.environ | (variables or {})
            process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
        self.enter_context(process)
        self.callback(process.kill)
        self.processes[name] = process
        return process

    def _start_kafka(self):
        settings = {}
        for name, value in COMPOSE["kafka"]["environment"].items():
            for shipped, local in _KAFKA_PLACES.items():
                value = str(value).replace(shipped, local)
            settings[name.removeprefix("KAFKA_").lower().replace("_", ".")] = value
        try:
            with patch("tests.support.broker.SETTINGS", ""):  # nothing but the compose file's
                self.broker = self.enter_context(Broker(self.folder, settings))
        except NoBroker as reason:
            missing(str(reason))
        flags = dict(flag.partition("=")[::2] for flag in COMPOSE["topic"]["command"])
        self.topic = self.broker.create_topic(flags["--topic"], int(flags["--partitions"]))

    def _start_prometheus(self):
        config = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
        config["rule_files"] = [str(ROOT / "deploy/prometheus" / f) for f in config["rule_files"]]
        (alertmanager,), (scrape,) = config["alerting"]["alertmanagers"], config["scrape_configs"]
        alertmanager["static_configs"] = [{"targets": [self.addresses["alertmanager"]]}]
        config["scrape_configs"] = [
            scrape | {"job_name": job, "static_configs": [{"targets": [self.addresses[job]]}]}
            for job in JOBS
        ]
        (self.folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        flags = [
            f"--config.file={self.folder / 'prometheus.yml'}",
            f"--storage.tsdb.path={self.folder / 'prometheus'}",
            f"--web.listen-address={self.addresses['prometheus']}",
        ]
        self._spawn("prometheus", [require("prometheus"), *flags])

    def _start_alertmanager(self):
        config = (ROOT / "deploy/alertmanager/alertmanager.yml").read_text()
        config = config.replace("# webhook_configs", "webhook_configs")
        config = config.replace("https://example.com/", self._start_webhook())
        (self.folder / "alertmanager.yml").write_text(config)
        flags = [
            f"--config.file={self.folder / 'alertmanager.yml'}",
            f"--storage.path={self.folder / 'alertmanager'}",
            f"--web.listen-address={self.addresses['alertmanager']}",
            "--cluster.listen-address=",
        ]
        self._spawn("alertmanager", [require("prometheus-alertmanager", "alertmanager"), *flags])

    def _start_webhook(self):
        notices = self.notices

        class Webhook(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                notices.extend((self.path, alert) for alert in body["alerts"])
                self.send_response(200)
                self.end_headers()

        server = self.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Webhook))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        self.callback(server.shutdown)
        return f"http://127.0.0.1:{server.server_port}/"
