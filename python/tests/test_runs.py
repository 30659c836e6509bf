"""`run`, `resume` and `load`, their frames, their faults, and how they show in a notebook."""

import gc
import html.parser
import pickle
from base64 import b64decode
from pathlib import Path
from xml.etree import ElementTree

import numpy
import pytest
from conftest import Command

import agewright

SMALL = {"dimension": 3, "evaluations": 2000}
HOSTILE = "=</td><script>alert(1)</script>"


def test_a_run_is_that_of_the_binary(binary: Command) -> None:
    result = agewright.run("builtin:emas.xml", SMALL, {"mutation": "GaussianMutation"}, seed=7, threads=2)
    flags = ["--set=dimension=3", "--set=evaluations=2000", "--block=mutation=GaussianMutation"]
    expected = binary("run", "builtin:emas.xml", *flags, "--seed=7", "--threads=1", "--out=theirs")
    assert (result.digest, result.metrics) == (expected["digest"], expected["metrics"])
    assert result.x.tolist() == expected["best_solution"] == result.solutions["solution"][0]
    assert result.history.equals(agewright.load("theirs").history)
    assert result.history["best_fitness"].iloc[-1] == result.fun


def test_a_larger_budget_goes_on_as_the_binary_does(binary: Command) -> None:
    first = agewright.run("builtin:emas.xml", SMALL, seed=1)
    first.save("saved")
    longer = agewright.resume(first, evaluations=3e3)
    assert longer.digest == binary("resume", "saved", "--evaluations=3000")["digest"]
    assert (first.history["evaluations"].iloc[-1], longer.nfev) == (2000, 3000)
    with pytest.raises(agewright.StorageError, match="never overwritten"):
        first.save("saved")


def test_a_temporary_folder_goes_with_its_result_and_into_its_pickle() -> None:
    result = agewright.run("builtin:emas.xml", SMALL, seed=1)
    folder, pickled, rows = result.folder, pickle.dumps(result), len(result.history)
    del result
    gc.collect()
    assert not folder.exists()
    assert len(pickle.loads(pickled).history) == rows
    assert not list(Path().iterdir())


def test_snapshots_keep_addresses_and_vectors() -> None:
    xml = '<configuration><include file="builtin:emas.xml"/><Snapshot agents="individual" every="10"/></configuration>'
    result = agewright.run(xml, SMALL, seed=1)
    agents = result.snapshots["agents"]
    assert {"0.1", "0.10"} <= set(agents["address"])
    assert agents["step"].is_monotonic_increasing and agents["step"].iloc[-1] == result.steps
    genes = numpy.stack(agents["genes"].tolist())
    rastrigin = (10 + genes**2 - 10 * numpy.cos(2 * numpy.pi * genes)).sum(axis=1)
    assert numpy.allclose(agents["fitness"], rastrigin)


def test_the_cells_of_a_table_are_read_as_they_were_meant() -> None:
    result = agewright.run("builtin:emas.xml", SMALL, seed=1)
    (result.folder / "tables").mkdir()
    (result.folder / "tables/log.csv").write_text("address,word,number\n0.10,'=1+1,-inf\n0.1,NA,0.30000000000000004\n")
    assert result.tables["log"].to_numpy().tolist() == [["0.10", "=1+1", -numpy.inf], ["0.1", "NA", 0.1 + 0.2]]


def test_faults_have_their_place() -> None:
    Path("bad.xml").write_text('<configuration>\n  <include file="builtin:emas.xml"/>\n  <Snapshott/>\n</configuration>')
    with pytest.raises(agewright.ConfigurationError, match="Snapshot") as raised:
        agewright.run("bad.xml")
    for error in [raised.value, pickle.loads(pickle.dumps(raised.value))]:
        assert (error.file, error.line, error.column) == ("bad.xml", 3, 4)
    Path("fails.xml").write_text(
        '<configuration><Workplace><World>\n<Rule><Assert condition="step lt 3"/></Rule>\n'
        '</World></Workplace><Steps limit="9"/></configuration>'
    )
    with pytest.raises(agewright.RunError) as failed:
        agewright.run("fails.xml", out="failed")
    assert (failed.value.file, failed.value.line) == ("fails.xml", 2)
    with pytest.raises(agewright.StorageError, match="has not finished"):
        agewright.load("failed")


def test_bad_calls_are_refused() -> None:
    with pytest.raises(agewright.ConfigurationError, match="dimenson"):
        agewright.run("builtin:emas.xml", {"dimenson": 3})
    with pytest.raises(agewright.ConfigurationError, match="missing.xml") as raised:
        agewright.run(Path("missing.xml"))
    assert raised.value.line is None
    with pytest.raises(ValueError, match="`seed`"):
        agewright.run("builtin:emas.xml", seed=-1)
    with pytest.raises(TypeError, match="None"):
        agewright.run("builtin:emas.xml", {"dimension": None})
    with pytest.raises(agewright.StorageError, match="not the folder"):
        agewright.load(".")
    agewright.run("builtin:emas.xml", SMALL, out="cut")
    Path("cut/summary.json").write_text('{"format": 1, "se')
    with pytest.raises(agewright.StorageError, match="summary.json"):
        agewright.load("cut")


def test_warnings_name_the_caller() -> None:
    with pytest.warns(agewright.AgewrightWarning, match="every evaluation gave NaN") as caught:
        result = agewright.minimize(lambda _: numpy.nan, [(0, 1)], 50)
    assert caught[0].filename == __file__
    assert not result.success


class Page(html.parser.HTMLParser):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.tags: list[tuple[str, dict[str, str | None]]] = []
        self.texts: list[str] = []
        self.feed(text)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data: str) -> None:
        self.texts.append(data)


def test_a_notebook_shows_figures_and_text_stays_text() -> None:
    probe = f'<BestFitness/><Probe name="{html.escape(HOSTILE)}" value="mean(energy)"/>'
    result = agewright.run("builtin:emas.xml", SMALL, {"probes": probe}, seed=1)
    assert HOSTILE in result.history
    page = Page(result._repr_html_())
    assert HOSTILE in page.texts
    assert {tag for tag, _ in page.tags} == {"div", "table", "tr", "td", "img"}
    for source in [str(attributes["src"]) for tag, attributes in page.tags if tag == "img"]:
        assert ElementTree.fromstring(b64decode(source.partition(",")[2])).tag.endswith("svg")


def test_a_space_is_drawn_in_a_sandbox() -> None:
    page = Page(agewright.run("builtin:life.xml", {"side": 8, "steps": 2})._repr_html_())
    (frame,) = [attributes for tag, attributes in page.tags if tag == "iframe"]
    assert frame["sandbox"] == "allow-scripts allow-downloads"
    assert "script" not in {tag for tag, _ in page.tags}
