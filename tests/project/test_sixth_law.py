import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats


def with_weibull(*arguments):
    script = Path(__file__).with_name("sixth_law") / "run.py"
    words = [sys.executable, script, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(words, capture_output=True, check=True).stdout)


def test_a_new_law_is_derived_evaluated_and_validated():
    claims = with_weibull("validate", "--only", "*weibull*")["claims"]
    assert {"draws-weibull", "accuracy-weibull-counting"} <= {claim["id"] for claim in claims}
    assert all(claim["passed"] for claim in claims)


def test_a_new_law_is_fitted(tmp_path):
    gaps = np.random.default_rng(1).weibull(3, 300)
    np.savetxt(tmp_path / "gaps.txt", gaps)
    options = ("--family", "weibull", "--replicates", 19)
    fit = with_weibull("analyze", tmp_path / "gaps.txt", *options)["fits"]["weibull"]
    shape, _, _ = stats.weibull_min.fit(gaps, floc=0)
    assert fit["params"]["k"] == pytest.approx(shape, rel=1e-4)
