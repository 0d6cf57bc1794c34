import base64
import json
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sparepath.api.inventory import save_network
from sparepath.jobs import runs
from sparepath.jobs.records import JobSettings, Result
from sparepath.jobs.runner import run_job
from sparepath.jobs.webhook import notify
from tests.jobs.support import add, square


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.posts.append((self.headers, body))
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hook(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.posts, server.statuses = [], []
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HOOK", f"http://me:hunter%402@127.0.0.1:{server.server_port}/runs")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def run(ledger):
    return runs.claim_now(ledger, add(ledger, None, "n", sources=("env:INVENTORY",))).run


def test_the_webhook_gets_the_outcome(hook, ledger, store, name, on_test_server, tmp_path):
    save_network(store, name, square())
    add(ledger, store, name, webhook="env:HOOK")
    hook.statuses = [503]
    run = run_job(ledger, "nightly")
    [_, (headers, body)] = hook.posts
    assert (body["job"], body["outcome"], body["version"], body["cost"]) == ("nightly", "proposed", 1, 8)
    assert headers["Idempotency-Key"] == run.key
    assert base64.b64decode(headers["Authorization"].split()[1]) == b"me:hunter@2"
    assert runs.job_history(ledger)[0].webhook == "delivered"
    assert b"hunter" not in (tmp_path / "ledger.sqlite").read_bytes()


@pytest.mark.parametrize("status", [302, 404])
def test_a_refusal_is_recorded_and_not_repeated(hook, run, status):
    hook.statuses = [status]
    assert notify(JobSettings(webhook="env:HOOK"), run) == f"failed: HTTP status {status}"
    assert len(hook.posts) == 1


def test_quiet_jobs_post_only_news(hook, run):
    for outcome in ("unchanged", "kept", "waiting", "proposed", "failed"):
        notify(JobSettings(webhook="env:HOOK", notify="changes"), replace(run, result=Result(outcome)))
    assert [body["outcome"] for _, body in hook.posts] == ["proposed", "failed"]
