"""A real Dask cluster on the loopback interface."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def dask_cluster(
    workers: int, environment: Mapping[str, str], tls_flags: Sequence[str] = ()
) -> Iterator[tuple[str, list[subprocess.Popen[bytes]]]]:
    """The scheduler's address, and the workers' processes. They may take a moment to join."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        contact = Path(folder, "scheduler.json")

        def start(role: str, *flags: str) -> subprocess.Popen[bytes]:
            shared = (*_LOOPBACK, "--scheduler-file", str(contact), *tls_flags)
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", role, *shared, *flags],
                env={**os.environ, **environment},
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        while not (contact.exists() and contact.read_text().endswith("}")):
            if scheduler.poll() is not None:
                raise RuntimeError("The Dask scheduler did not start.")
            time.sleep(0.05)
        flags = ("--nthreads", "1", "--no-nanny", "--local-directory", folder)
        yield json.loads(contact.read_text())["address"], [start("worker", *flags) for _ in range(workers)]
