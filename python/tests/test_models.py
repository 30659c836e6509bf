"""Stepping a model, and reading it."""

import numpy
import pytest

import agewright


def test_life_follows_its_rule() -> None:
    model = agewright.Model("builtin:life.xml", {"side": 12}, seed=1)
    for _ in range(5):
        board = model.read("alive", of="places").reshape(12, 12)
        around = sum(numpy.roll(board, (y, x), (0, 1)) for y in (-1, 0, 1) for x in (-1, 0, 1)) - board
        model.step()
        assert (model.read("alive", of="places").reshape(12, 12) == (around == 3) | (board == 1) & (around == 2)).all()
    assert model.steps == 5 and model.metrics["alive"] == model.read("count(places.alive)")[0]


@pytest.mark.parametrize(
    ("file", "values", "field", "of"),
    [
        ("builtin:wolf-sheep.xml", {"steps": 12, "side": 40}, "energy + x", "sheep"),
        ("builtin:emas.xml", {"evaluations": 3000, "dimension": 3}, "genes", "individual"),
    ],
)
def test_pauses_and_reading_change_no_result(file: str, values: dict[str, int], field: str, of: str) -> None:
    model = agewright.Model(file, values, seed=4, threads=2)
    while not model.done:
        model.step(1 + model.steps % 7)
        assert len(model.read(field, of)) == len(model.read("address", of))
    result = agewright.run(file, values, seed=4, threads=1)
    assert (model.digest, model.metrics, model.stopped_by) == (result.digest, result.metrics, result.stopped_by)


def test_agents_are_those_of_a_snapshot_and_changes_apply() -> None:
    xml = """<configuration><include file="builtin:emas.xml"/><Snapshot agents="individual"/>
      <Change step="3" target="CauchyMutation" property="scale" value="0.5"/></configuration>"""
    values = {"evaluations": 2000, "dimension": 3}
    model, snapshot = agewright.Model(xml, values, seed=1), agewright.run(xml, values, seed=1).snapshots["agents"]
    model.step(10**9)
    agents = model.agents("individual")
    for name in ["address", "workplace", "energy", "fitness"]:
        assert agents[name].tolist() == snapshot[name].tolist()
    assert (model.read("genes", "individual") == numpy.stack(snapshot["genes"].tolist())).all()
    assert (model.read("2 * energy", "individual") == 2 * agents["energy"]).all()


def test_faults_point_into_the_argument_and_a_failed_model_stays_failed() -> None:
    model = agewright.Model("builtin:wolf-sheep.xml", {"side": 40})
    with pytest.raises(agewright.ConfigurationError, match="energy") as raised:
        model.read("1 + enrgy", "sheep")
    assert (raised.value.file, raised.value.column) == ("(value)", 5)
    with pytest.raises(agewright.ConfigurationError, match="goat"):
        model.read("energy", "goat")
    model = agewright.Model(
        '<configuration><Workplace><World><Rule><Assert condition="step lt 3"/></Rule></World></Workplace>'
        '<Steps limit="9"/></configuration>'
    )
    with pytest.raises(agewright.RunError):
        model.step(9)
    with pytest.raises(agewright.Error, match="has failed"):
        model.step()
