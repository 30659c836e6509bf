"""The tests take the installed package, the wheel in target/wheels, and the binary that AGEWRIGHT_BINARY names."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

Command = Callable[..., Any]


@pytest.fixture(scope="session")
def project() -> Path:
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def program(project: Path) -> Path:
    """The binary that cargo has built."""
    return project / os.environ.get("AGEWRIGHT_BINARY", "target/release/agewright")


@pytest.fixture(scope="session")
def binary(program: Path) -> Command:
    """Runs it, and gives what it prints as JSON."""
    return lambda *words: json.loads(subprocess.run([program, *words, "--json"], check=True, capture_output=True).stdout)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
