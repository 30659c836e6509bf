"""Checks the run folder that its argument names with pandas."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd


def main() -> None:
    text = pd.read_csv("metrics.csv", float_precision="round_trip")
    binary = pd.read_parquet("metrics.parquet")
    text.columns = pd.Index([name.removeprefix("'") for name in text.columns])
    pd.testing.assert_frame_equal(text, binary, check_dtype=False, check_exact=True)
    assert list(binary.dtypes) == [np.int64] + [np.float64] * (binary.shape[1] - 1)
    assert list(binary.dropna(subset="=1+1[1]")["step"]) == [*range(0, 300, 7), 300]
    assert np.isinf(binary['a,"b".ż']).sum() == 1

    metrics = json.loads(Path("summary.json").read_text())["metrics"]
    assert binary.iloc[-1].drop("step").to_dict() == metrics
    agents = pd.read_csv("snapshots/agents-300.csv", dtype={"address": str})
    assert agents["address"].nunique() == metrics["population"]
    assert agents["energy"].sum() == metrics["energy"]


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    main()
