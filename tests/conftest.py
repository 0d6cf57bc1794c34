import json
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Command:
    """Runs `sparepath` in a process of its own, as a user does."""

    def __init__(self, environment):
        self.environment = {**os.environ, **environment}

    def line(self, *arguments):
        return [sys.executable, "-m", "sparepath", *map(str, arguments)]

    def __call__(self, *arguments, status=0, cwd=None):
        done = subprocess.run(
            self.line(*arguments), env=self.environment, cwd=cwd, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr + done.stdout
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)


@pytest.fixture
def offline_cli(tmp_path):
    """The command, in an empty home, for uses that need no database."""
    return Command({"SPAREPATH_HOME": str(tmp_path / "home")})
