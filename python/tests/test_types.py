"""Fields keep their types in frames, and links are frames too."""

from pathlib import Path

import pytest

import agewright

CHAIN = """<configuration>
  <Workplace><World>
    <Species name="person" count="12">
      <Field name="rank" initial="index"/>
      <Field name="even" type="boolean" initial="index % 2 == 0"/>
      <Field name="next" type="address" species="person"/>
      <Field name="known" type="list" species="person"/>
      <Field name="days" type="list"/>
      <Field name="never" type="address"/>
      <Rule><If condition="rank lt 11 and len(known) == 0">
        <Set field="next" value="person[rank + 1]"/><Append field="known" value="person[rank + 1]"/>
        <Append field="days" value="rank"/>
        <Link kind="tie" to="person[rank + 1]"><With field="w" value="rank / 4"/></Link>
      </If></Rule>
    </Species>
    <Links name="tie" directed="true"><Field name="w"/></Links>
  </World></Workplace>
  <Steps limit="2"/><Snapshot/><Snapshot links="tie"/>
</configuration>"""


def test_a_chain_is_the_same_in_a_model_and_in_snapshots() -> None:
    model, stored = agewright.Model(CHAIN, seed=1), agewright.run(CHAIN, seed=1).snapshots
    model.step(2)
    for agents, links in [(model.agents("person"), model.links("tie")), (stored["agents"], stored["tie"])]:
        addresses = agents["address"].tolist()
        assert agents[agents["even"]]["address"].tolist() == addresses[::2]
        assert agents["next"].dropna().tolist() == addresses[1:] and agents["next"].isna().iloc[-1]
        assert agents["never"].isna().all()
        assert agents["known"].tolist() == [[one] for one in addresses[1:]] + [[]]
        assert [list(days) for days in agents["days"]] == [[index] for index in range(11)] + [[]]
        assert links[["from", "to", "w"]].values.tolist() == [[*addresses[at : at + 2], at / 4] for at in range(11)]
    with pytest.raises(agewright.ConfigurationError, match="no kind of link `tye`"):
        model.links("tye")


def test_a_result_does_not_read_a_folder_that_has_gone_on(tmp_path: Path) -> None:
    first = agewright.run(CHAIN, seed=1, out=tmp_path / "run")
    assert agewright.resume(first, steps=5).history["step"].iloc[-1] == 5
    with pytest.raises(agewright.StorageError, match="resumed"):
        _ = first.history


def test_a_pair_is_a_range_to_draw_from_and_a_list_of_numbers_suits_a_study() -> None:
    values = {"customers": 5}
    drawn = agewright.sweep("builtin:queue.xml", values, random={"arrival.rate": (0.1, 0.5)}, samples=8, seed=1).runs
    assert drawn["arrival.rate"].nunique() == 8 and drawn["arrival.rate"].between(0.1, 0.5).all()
    study = {"functions": [1, 8], "instances": range(1, 3), "dimension": 2, "evaluations": 200}
    runs = agewright.sweep("builtin:bbob-study.xml", study).runs
    assert set(zip(runs["function"], runs["instance"], strict=True)) == {(1, 1), (1, 2), (8, 1), (8, 2)}
