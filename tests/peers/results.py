"""Checks the results in the working directory with SciPy, pandas and iohinspector."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy import stats


def read(path: str) -> pd.DataFrame:
    return pd.read_csv(path, float_precision="round_trip")


def statistics() -> None:
    for folder, comparison in json.loads(Path("comparisons.json").read_text()):
        groups = read(f"{folder}/results.csv").groupby("mutation")[comparison["metric"]]
        samples = {label: values.to_numpy(float) for label, values in groups}
        (panel,) = comparison["panels"]
        assert len(panel["variants"]) == len(panel["tests"]) == 3

        for row in panel["variants"]:
            values = samples[row["label"]]
            quantiles = [row[key] for key in ("min", "q1", "median", "q3", "max")]
            assert_allclose(quantiles, np.quantile(values, [0, 0.25, 0.5, 0.75, 1]))
            assert_allclose(
                [row["mean"], row["sd"]], [values.mean(), values.std(ddof=1)]
            )
            interval = stats.quantile_test(values).confidence_interval(0.95)
            assert_allclose(row["median_interval"], interval)
            margin = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
            assert_allclose(
                row["mean_interval"], values.mean() + np.array([-margin, margin])
            )

        highest = 0.0
        for rank, test in enumerate(sorted(panel["tests"], key=lambda test: test["p"])):
            first, second = samples[test["first"]], samples[test["second"]]
            u, p = stats.mannwhitneyu(first, second)
            # Some versions of SciPy give NaN where all values are equal.
            p = np.nan_to_num(p, nan=1.0)
            highest = min(1.0, max(highest, (3 - rank) * p))
            expected = [u, p, highest, u / len(first) / len(second)]
            assert_allclose(
                [test[key] for key in ("u", "p", "p_holm", "a12")], expected, rtol=1e-10
            )


def exports() -> None:
    import iohinspector

    results = read("s/results.csv")
    assert results["seed"].dtype == np.int64
    results["mutation"] = results["mutation"].str.removeprefix("'")
    assert (len(read("summary.csv")), len(read("tests.csv"))) == (12, 12)

    manager = iohinspector.DataManager()
    manager.add_folder("logs")
    runs = manager.overview.to_pandas()
    curves = manager.load(monotonic=False).to_pandas().groupby("data_id")
    assert len(runs) == len(curves) == len(results) == 36
    for run in runs.itertuples():
        row = results[
            (results["mutation"] == run.algorithm_name)
            & (results["problem"] == run.function_name)
            & (results["dimension"] == run.dimension)
            & (results["repeat"] == run.run_id)
        ].iloc[0]
        curve = curves.get_group(run.data_id)
        assert run.best_y == curve["raw_y"].iloc[-1] == row["best_fitness"]
        assert run.evals == curve["evaluations"].iloc[-1] == row["evaluations"]
        probed = read(f"s/{row['folder']}/metrics.csv")
        improvements = probed.drop_duplicates("best_fitness")[
            ["evaluations", "best_fitness"]
        ]
        assert_allclose(
            curve.drop_duplicates("raw_y")[["evaluations", "raw_y"]], improvements
        )


if __name__ == "__main__":
    {"statistics": statistics, "exports": exports}[sys.argv[1]]()
