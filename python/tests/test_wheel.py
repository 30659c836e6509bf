"""The wheel in a fresh environment, and the manual."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import Command

EACH_DIGEST = """
import sys, agewright
for line in sys.stdin:
    _, file, *flags = line.split()
    values = dict(flag.removeprefix("--set=").split("=") for flag in flags)
    print(agewright.run(file, values, seed=1, out=False).digest, file, *flags)
"""


@pytest.fixture(scope="module")
def fresh(project: Path, tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The `bin` of an environment that has the wheel and nothing else."""
    (wheel,) = (project / "target/wheels").glob("agewright-*-abi3-*.whl")
    folder = tmp_path_factory.mktemp("fresh")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    pip = [sys.executable, "-m", "pip", "--python", str(folder / "bin/python")]
    subprocess.run([*pip, "install", "-q", "--no-deps", "--no-index", wheel], check=True)
    return folder / "bin"


def call(fresh: Path, *words: str, given: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, env={"PATH": str(fresh)}, input=given, capture_output=True, text=True, check=False)


def test_every_configuration_has_its_golden_digest_without_rust(project: Path, fresh: Path) -> None:
    golden = (project / "tests/fixtures/digests.txt").read_text()
    ran = call(fresh, "python", "-c", EACH_DIGEST, given=golden)
    assert ran.stdout == golden, ran.stderr
    listed = set(re.findall(r"^builtin:[^ /]*\.xml", call(fresh, "agewright", "configs").stdout, re.MULTILINE))
    assert len(listed) >= 40
    assert all(name.endswith("-study.xml") for name in listed - set(golden.split()))


def test_the_command_is_the_binary(fresh: Path, binary: Command) -> None:
    words = ["run", "builtin:wolf-sheep.xml", "--set=steps=5", "--seed=3", "--no-output"]
    assert json.loads(call(fresh, "agewright", *words, "--json").stdout)["digest"] == binary(*words)["digest"]
    assert call(fresh, "agewright", "run", "missing.xml").returncode == 2
    assert call(fresh, "python", "-m", "agewright", "--version").stdout.startswith("agewright ")
    assert "_agewright()" in call(fresh, "agewright", "completions", "bash").stdout


def test_the_library_keeps_every_class_function_and_file(fresh: Path, program: Path) -> None:
    for words in [["components", "--markdown"], ["schema"], ["configs"]]:
        expected = subprocess.run([program, *words], capture_output=True, text=True, check=True).stdout
        assert call(fresh, "agewright", *words).stdout == expected


def test_the_manual_works_as_written(project: Path) -> None:
    page, names = (project / "docs/python.md").read_text(), {"__name__": "manual"}
    parts = page.split("```")
    for before, block in zip(parts[::2], parts[1::2], strict=False):
        language, _, text = block.partition("\n")
        if language == "xml":
            Path(re.findall(r"`([\w-]+\.xml)`", before)[-1]).write_text(text)
        elif language == "python":
            exec(text, names)  # noqa: S102
    assert page.count("```python") >= 8
