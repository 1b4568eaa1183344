"""The default with one leader, as a peer: the package at an earlier commit, under another name."""

import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from .tasks.base import CACHE

COMMIT = "8b53ef7"
NAME = f"swarm_samplers_{COMMIT}"


@cache
def _module():
    home = CACHE / COMMIT
    if not home.exists():
        CACHE.mkdir(exist_ok=True)
        command = ["git", "archive", f"--prefix={NAME}/", f"{COMMIT}:swarm_samplers"]
        archive = subprocess.run(command, cwd=CACHE.parents[1], capture_output=True, check=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(Path(scratch, COMMIT))
            try:
                Path(scratch, COMMIT).rename(home)
            except OSError:  # another worker was first
                if not home.exists():
                    raise
    sys.path.append(str(home))
    return importlib.import_module(f"{NAME}.optuna")


def sampler(seed: int):
    return _module().SwarmSampler(seed=seed)
