"""Sweeps, here and on executors."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pytest
from conftest import Command
from distributed import Client, LocalCluster

import agewright

SMALL: dict[str, Any] = {"set": {"evaluations": 600}, "vary": {"dimension": [2, 3]}, "repeat": 2, "seed": 5}


def digests(sweep: agewright.SweepResult) -> list[str]:
    assert (sweep.runs["status"] == "done").all()
    return sweep.runs["digest"].tolist()


def test_a_sweep_is_that_of_the_binary(binary: Command) -> None:
    blocks = {"mutation": {"a<b>": "GaussianMutation", "wide": '<CauchyMutation scale="0.5"/>'}}
    ours = agewright.sweep("builtin:emas.xml", vary_blocks=blocks, **SMALL)
    flags = ["--vary-block=mutation=<GaussianMutation/>", '--vary-block=mutation=<CauchyMutation scale="0.5"/>']
    flags += ["--set=evaluations=600", "--vary=dimension=2,3", "--repeat=2", "--seed=5", "--out=theirs"]
    binary("sweep", "builtin:emas.xml", *flags)
    assert digests(ours) == digests(agewright.load("theirs")) == [run.digest for run in ours]
    assert ours.history.groupby("run")["best_fitness"].last().tolist() == ours.runs["best_fitness"].tolist()
    assert ours[-1].digest == digests(ours)[-1]
    assert "<img" in ours._repr_html_() and "<b>" not in ours._repr_html_()


def test_more_repeats_and_samples(binary: Command) -> None:
    options: dict[str, Any] = {"set": {"evaluations": 300}, "random": {"dimension": "2..50:1"}, "seed": 1}
    sampled = agewright.sweep("builtin:emas.xml", samples=2, **options)
    sampled.save("saved")
    binary("resume", "saved", "--samples=3", "--repeat=2")
    assert digests(agewright.resume(sampled, samples=3, repeat=2)) == digests(agewright.load("saved"))


def test_a_built_in_study_runs(binary: Command) -> None:
    values = {"functions": 1, "instances": 1, "dimension": 2, "evaluations": 200}
    binary("sweep", "builtin:bbob-study.xml", *[f"--set={name}={value}" for name, value in values.items()], "--out=theirs")
    assert digests(agewright.sweep("builtin:bbob-study.xml", values)) == digests(agewright.load("theirs"))


def test_faults_and_failed_runs() -> None:
    Path("model.xml").write_text(
        '<configuration><Workplace><World>\n<Rule><Assert condition="step lt ${until}"/></Rule>\n'
        '</World></Workplace><Steps limit="9"/></configuration>'
    )
    with pytest.raises(agewright.ConfigurationError) as refused:
        agewright.sweep("model.xml", vary={"until": ["3", "nothing"]})
    assert refused.value.line is not None
    with ThreadPoolExecutor(2) as pool:
        for executor in [None, pool]:
            with pytest.warns(agewright.AgewrightWarning, match="model.xml|config.xml|1.xml"):
                mixed = agewright.sweep("model.xml", vary={"until": [3, 99]}, executor=executor)
            assert mixed.runs["status"].tolist() == ["failed", "done"]
            with pytest.raises(agewright.RunError, match="every run") as failed:
                agewright.sweep("model.xml", vary={"until": [3, 4]}, executor=executor)
            assert failed.value.line is not None


def test_a_forked_pool_leaves_the_folder_unlocked() -> None:
    with ProcessPoolExecutor(2) as pool:
        agewright.sweep("builtin:emas.xml", executor=pool, out="sweep", **SMALL)
        longer = agewright.resume("sweep", evaluations=900, executor=pool)
        table = agewright.sweep("builtin:emas.xml", executor=pool, table_only=True, **SMALL)
    here = agewright.sweep("builtin:emas.xml", **SMALL)
    assert digests(table) == digests(here)
    assert digests(longer) == digests(agewright.resume(here, evaluations=900))


def test_an_exception_stops_a_sweep() -> None:
    calls = []

    def fails(x: Any) -> float:
        calls.append(x)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        agewright.sweep("builtin:auto.xml", problem=fails, bounds=[(0, 1)], repeat=50, out="sweep")
    assert len(calls) == 1 == len(list(Path("sweep/runs").iterdir()))


def test_dask_does_the_runs_with_their_data_and_functions(project: Path) -> None:
    Path("towns.tsp").write_bytes((project / "configs/villages60.tsp").read_bytes())
    tours: dict[str, Any] = {"set": {"evaluations": 600, "file": Path("towns.tsp").absolute()}, "repeat": 3, "seed": 1}
    search: dict[str, Any] = {"set": {"evaluations": 200}, "bounds": [(0, 1)], "repeat": 2, "seed": 1}
    options: dict[str, Any] = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        remote = agewright.sweep("builtin:emas-tsp.xml", executor=client.get_executor(), **tours)
        assert digests(remote) == digests(agewright.sweep("builtin:emas-tsp.xml", **tours))
        assert len(remote[0].history) > 1
        calls = []

        def distance(x: Any) -> Any:
            calls.append(x)
            return abs(x[0] - 0.3)

        remote = agewright.sweep("builtin:auto.xml", problem=distance, executor=client, **search)
        assert not calls
        assert digests(remote) == digests(agewright.sweep("builtin:auto.xml", problem=distance, **search))
        with pytest.raises(ZeroDivisionError):
            agewright.sweep("builtin:auto.xml", problem=lambda _: 1 / 0, executor=client, **search)
