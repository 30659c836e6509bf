"""Python functions as problems: `minimize`, `Callback`, and ask and tell."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy
import pytest
from numpy.typing import NDArray
from scipy.optimize import Bounds, rosen

import agewright

Array = NDArray[numpy.float64]
BOX = [(-2, 2)] * 3


def sphere(x: Array) -> Any:
    return (x * x).sum(axis=-1)


def test_minimize_finds_the_optimum_with_exactly_its_budget() -> None:
    seen: list[Array] = []

    def recorded(x: Array, shift: float) -> Any:
        assert threading.current_thread() is threading.main_thread()
        seen.append(x)
        return rosen(x) + shift

    result = agewright.minimize(recorded, Bounds([-2] * 3, [2] * 3), evaluations=2000, seed=1, args=(5,))
    assert numpy.allclose(result.x, 1, atol=1e-4)
    assert result.success and result.nfev == len(seen) == 2000
    assert result.fun == rosen(result.x) + 5 == min(rosen(x) + 5 for x in seen)
    assert numpy.abs(seen).max() <= 2


def test_a_function_gives_the_digest_of_its_formula() -> None:
    def f(x: Array) -> Any:
        return x[..., 0] * x[..., 0] + abs(x[..., 1] - x[..., 2])

    formula = '<Formula name="problem" dimension="3" lower="-2" upper="2" minimize="x[0] * x[0] + abs(x[1] - x[2])"/>'
    for file in ["builtin:auto.xml", "builtin:emas.xml"]:
        expected = agewright.run(file, {"evaluations": 1500}, {"problem": formula}, seed=2, out=False).digest
        for batch, threads in [(False, 1), (False, 2), (True, 1), (3, 2)]:
            result = agewright.minimize(f, BOX, 1500, 2, file=file, batch=batch, threads=threads, out=False)
            assert result.digest == expected


def test_constraints_a_start_and_several_objectives() -> None:
    result = agewright.minimize(lambda x: (sphere(x), 1 - x[0]), BOX, 3000, 1, constraints=1)
    assert result.success and result.fun == pytest.approx(1, abs=1e-3)
    assert agewright.minimize(lambda x: float(x[0] != 0.25), BOX, 20, 1, x0=[0.25, 0, 0]).fun == 0
    front = agewright.run(
        "builtin:nsga2.xml",
        {"evaluations": 2000, "reference": [4, 9]},
        problem=lambda x: (x[0] ** 2, (x[0] - 1) ** 2),
        bounds=BOX,
        objectives=2,
        seed=1,
    ).solutions
    assert len(front) > 20 and all(-0.1 < genes[0] < 1.1 for genes in front["solution"])


def test_named_genes_and_permutations() -> None:
    genes = '<Gene name="count" type="integer" lower="1" upper="9"/><Gene name="metal" values="steel tin"/>'
    blocks = {"problem": f'<Callback name="problem" goal="maximize">{genes}</Callback>'}
    result = agewright.run(
        "builtin:auto.xml", {"evaluations": 300}, blocks, problem=lambda g: len(g["metal"] * g["count"]), seed=1
    )
    assert (result.genes, result.fun) == ({"count": 9, "metal": "steel"}, 45)
    blocks = {"problem": '<PermutationCallback name="problem" dimension="4"/>', "local-search": ""}
    weights = numpy.arange(5)
    result = agewright.run(
        "builtin:emas-tsp.xml", {"evaluations": 500}, blocks, problem=lambda x: weights[x] @ weights[1:], seed=1
    )
    assert result.x.tolist() == [4, 3, 2, 1]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_reaches_the_caller_as_it_is(threads: int) -> None:
    error, calls = KeyError("mine"), []

    def fails_once(x: Array) -> Any:
        calls.append(x)
        if len(calls) == 300:
            raise error
        return sphere(x)

    with pytest.raises(KeyError) as raised:
        agewright.minimize(fails_once, BOX, 600, 1, threads=threads, out="run")
    assert raised.value is error and raised.traceback[-1].name == "fails_once"
    assert len(calls) <= 299 + threads
    with pytest.raises(agewright.RunError, match="has no function"):
        agewright.resume("run")
    with pytest.warns(agewright.AgewrightWarning, match="starts again"):
        resumed = agewright.resume("run", problem=sphere, threads=threads)
    assert resumed.digest == agewright.minimize(sphere, BOX, 600, 1).digest


@pytest.mark.parametrize(
    ("answer", "batch", "error"),
    [
        (None, False, TypeError),
        ("1", False, TypeError),
        (1j, False, TypeError),
        ([1, 2], False, ValueError),
        (1.0, True, ValueError),
    ],
)
def test_a_wrong_answer_is_refused(answer: object, batch: bool, error: type[Exception]) -> None:
    with pytest.raises(error, match="the answer must be one number"):
        agewright.minimize(lambda _: answer, BOX, 100, batch=batch)


def test_wrong_problems_are_refused() -> None:
    wrong: list[Any] = [[], [0, 1], [(1, 0)], [(0, None)], [(0, numpy.inf)], [(0, 1), (2,)], "ab"]
    for bounds in wrong:
        with pytest.raises(ValueError, match="bounds"):
            agewright.minimize(sphere, bounds)
    with pytest.raises(agewright.ConfigurationError, match="no `Callback`"):
        agewright.run("builtin:auto.xml", problem=sphere)


def test_runs_nest_and_go_side_by_side() -> None:
    def search(centre: float) -> float:
        return float(agewright.minimize(lambda x: sphere(x - centre), [(-2, 2)], 100, 1, out=False).x[0])

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(search, [-1, 0, 1])) == pytest.approx([-1, 0, 1], abs=1e-5)
    assert agewright.minimize(lambda x: search(x[0]), [(0, 1)], 3, 1).nfev == 3


def test_ask_and_tell_is_minimize() -> None:
    optimizers = [agewright.Optimizer(BOX, 500, seed) for seed in (1, 2)]
    while waiting := [optimizer for optimizer in optimizers if not optimizer.done]:
        for optimizer in waiting:
            optimizer.tell(sphere(optimizer.ask()))
    for seed, optimizer in enumerate(optimizers, 1):
        expected = agewright.minimize(sphere, BOX, 500, seed)
        assert (optimizer.result.digest, optimizer.fun, optimizer.nfev) == (expected.digest, expected.fun, 500)
        with pytest.raises(RuntimeError, match="done"):
            optimizer.ask()


def test_an_optimizer_outlasts_a_wrong_answer_and_leaves_no_thread() -> None:
    before = threading.active_count()
    optimizer = agewright.Optimizer(BOX, 500, 1, batch=4)
    first = optimizer.ask()
    with pytest.raises(ValueError, match="each of the 4 rows"):
        optimizer.tell([1, 2])
    assert (optimizer.ask() == first).all()
    optimizer.tell([3, 1, numpy.nan, 2])
    assert optimizer.fun == 1 and (optimizer.x == first[1]).all()
    del optimizer
    gc.collect()
    with pytest.raises(agewright.ConfigurationError):
        agewright.Optimizer(BOX, file="missing.xml")
    gc.collect()
    assert threading.active_count() == before
