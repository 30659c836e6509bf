"""Checks that a build of agewright gives the golden digests, and takes the checkpoints of releases to their results.

The command follows the options, with any emulator first: `golden.py qemu-aarch64 path/to/agewright`.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[1] / "tests" / "fixtures"


@dataclass
class Case:
    words: list[str]
    digest: str
    # The value of AGEWRIGHT_COMPILE.
    compilation: str = "when hot"


def cases(scratch: Path, compilations: list[str]) -> Iterator[Case]:
    for line in (FIXTURES / "digests.txt").read_text(encoding="utf-8").splitlines():
        digest, *words = line.split()
        for compilation in compilations:
            yield Case(["run", "--seed=1", "--no-output", *words], digest, compilation)
    for expected in sorted(FIXTURES.glob("*/expected.json")):
        release = expected.parent.name
        shutil.copytree(expected.parent, scratch / release)
        for name, result in json.loads(expected.read_bytes())["stopped"].items():
            yield Case(["resume", f"{release}/stopped/{name}"], result["digest"])


def carry_out(command: list[str], case: Case, scratch: Path, counts_routines: bool) -> tuple[str | None, int]:
    """Gives what is wrong, and the number of routines that became machine code."""
    environment = os.environ | {"AGEWRIGHT_COMPILE": case.compilation}
    if counts_routines:
        # Cranelift then lists each function that it has made, for the profiler.
        environment["PERF_BUILDID_DIR"] = str(scratch)
    with subprocess.Popen(
        [*command, *case.words, "--json"],
        cwd=scratch,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        output, errors = process.communicate()
    routines, listed = 0, Path(f"/tmp/perf-{process.pid}.map")
    if counts_routines and listed.exists():
        routines = len(listed.read_bytes().splitlines())
        listed.unlink()
    # A run that passes over its checkpoint and starts again comes to the same result.
    if process.returncode != 0 or (case.words[0] == "resume" and "checkpoint" in errors):
        return f"status {process.returncode}\n{errors}", routines
    digest = json.loads(output)["digest"]
    return None if digest == case.digest else f"the digest is {digest}, not {case.digest}", routines


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--interpreted", action="store_true", help="the build has no compiler, so run each only once")
    parser.add_argument("--count-routines", action="store_true", help="on Unix, fail unless machine code was made")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    if not arguments.command:
        parser.error("the command is missing")
    command = [os.path.abspath(word) if os.path.isfile(word) else word for word in arguments.command]

    passed = failed = compiled = 0
    with tempfile.TemporaryDirectory() as folder:
        for case in cases(Path(folder), ["never"] if arguments.interpreted else ["never", "always"]):
            fault, routines = carry_out(command, case, Path(folder), arguments.count_routines)
            print(" ".join(case.words), f"(compiled {case.compilation}):", fault or "ok", flush=True)
            passed, failed, compiled = passed + (fault is None), failed + (fault is not None), compiled + routines
    if arguments.count_routines:
        print(f"{compiled} routines became machine code")
        failed += compiled == 0
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
