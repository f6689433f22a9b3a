import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spotfare.planning.survey.statistics import (
    Boardings,
    draw_visits,
    estimate,
    interval,
    visits_needed,
)


def test_the_interval_of_a_simple_sample_is_the_exact_binomial_one():
    for found in (0, 3, 200):
        assert interval(found / 200, 200, 0.9) == pytest.approx(
            stats.binomtest(found, 200).proportion_ci(0.9)
        )


@pytest.mark.parametrize("confidence", [0.8, 0.95])
@pytest.mark.parametrize("truth", ["as planned", "even", "worse", "elsewhere"])
def test_the_interval_covers_the_truth_as_often_as_it_claims(truth, confidence):
    rng = np.random.default_rng(7)
    shares, planned = rng.dirichlet(np.ones(200)), 0.25 * rng.beta(0.15, 1.5, 200)
    rates = {
        "as planned": planned,
        "even": np.full(200, 0.03),
        "worse": 0.02 + 2 * planned,
        "elsewhere": rng.permutation(planned),
    }[truth]
    plan = Boardings(np.arange(200), shares, planned)
    visits, covered, reach = visits_needed(plan, 0.015, confidence, 20), [], []
    for _ in range(1000):
        evaders = rng.binomial(20, rates[draw_visits(plan, visits, rng)])
        rate, low, high = estimate(plan, np.full(visits, 20.0), evaders, confidence)
        covered.append(low <= shares @ rates <= high)
        reach.append(high - rate)
    assert np.mean(covered) >= confidence
    if truth == "as planned":
        assert np.mean(reach) == pytest.approx(0.015, rel=0.1)


def test_design_then_evaluate(cli, plan, plan_folder, tmp_path):
    sheet = tmp_path / "survey.csv"
    design = ["survey", "design", plan_folder, "--precision=1%", "--seed=1", "--out", sheet]
    assert (cli(*design)[0], cli(*design)[0]) == (0, 2)
    assert "at least two visits" in cli("survey", "evaluate", plan_folder, sheet)[1]
    table = pd.read_csv(sheet, dtype={"stop_id": str, "visit": str})
    boardings = plan.table("demand").groupby("origin")["passengers"].sum()
    visits = table["stop_id"].value_counts().reindex(plan.table("stops")["stop_id"], fill_value=0)
    assert stats.chisquare(visits, len(table) * boardings / boardings.sum()).pvalue > 0.01
    table = table.assign(checked=20, evaders=10)
    table.loc[len(table)] = {
        "visit": "Total",
        "checked": 20 * len(table),
        "evaders": 10 * len(table),
    }
    table.rename(columns=str.upper).to_csv(
        sheet, sep=";", decimal=",", index=False, encoding="utf-16"
    )
    result = json.loads(cli("survey", "evaluate", plan_folder, sheet, "--json")[1])
    assert (result["evasion_pct"], result["visits"], result["verdict"]) == (
        50,
        len(table) - 1,
        "above",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("checked,evaders\n20,1\n5,6\n", "row 3: 6 evaders among 5"),
        ("checked,evaders\n20,1\n20,\n", "row 3: evaders: the cell is empty"),
        ("checked\n20\n", "no column 'evaders'"),
    ],
)
def test_bad_counts(cli, plan_folder, tmp_path, text, message):
    (tmp_path / "counts.csv").write_text(text)
    status, said = cli("survey", "evaluate", plan_folder, tmp_path / "counts.csv")
    assert (status, message in said) == (2, True), said
