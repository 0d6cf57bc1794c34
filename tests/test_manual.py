"""Runs the manual: each page's `sh` and `python` blocks in order, in a folder of the page's own."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.conftest import Command
from tests.database import environment_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


WITH_CODE = [page for page in PAGES if blocks(page)]


def title(page):
    return str(page.relative_to(ROOT))


def run_page(page, folder, server):
    """What the first failing block printed, or None."""
    for linked in ("examples", "benchmarks"):
        (folder / linked).symlink_to(ROOT / linked)
    environment = Command({"SPAREPATH_HOME": str(folder / "home"), **environment_of(server)}).environment
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    for language, code in blocks(page):
        command = ["bash", "-euo", "pipefail", "-c"] if language == "sh" else [sys.executable, "-c"]
        done = subprocess.run(
            [*command, code], cwd=folder, env=environment, input="", capture_output=True, text=True
        )
        if done.returncode:
            return f"{code}\n{done.stderr}"
    return None


@pytest.fixture(scope="module")
def runs(own_server, tmp_path_factory):
    """Two pages run at a time, on a server where their network names can meet no user's."""
    server = own_server.server
    with ThreadPoolExecutor(2) as pool:
        yield {
            page: pool.submit(run_page, page, tmp_path_factory.mktemp("page"), server) for page in WITH_CODE
        }


@pytest.mark.parametrize("page", WITH_CODE, ids=title)
def test_the_commands_and_examples_run(page, runs):
    assert runs[page].result() is None


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```$|`[^`\n]*`", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
