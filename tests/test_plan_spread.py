"""Plans for passengers who differ, and their first page."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

import feeds
import spotfare
from spotfare import SpotfareError
from spotfare._io.formats import percent
from spotfare.planning.kinds.sites import SitePlans
from spotfare.planning.pages.board import amount, board
from spotfare.planning.settings import plan_settings
from spotfare.planning.summary import Payments, SiteRosters, Summary

OBSERVED = {"observed.evasion_pct": 9, "observed.inspection_pct": 0.5}
UNPAID_FINES = {"fares": {"ticket": 3, "fine": 124, "collected_share": 0.024}, "sites.checks": 1}


def first_page(plan, folder):
    plan.save(folder / "plan")
    page = (folder / "plan/report.html").read_text()
    section = re.search('<section id="board">(.*?)</section>', page, re.S)[1]
    return " ".join(re.sub("<[^>]*>", " ", section).split())


def stress(plan):
    return pd.DataFrame(plan.summary["stress"]).set_index(["method", "spread", "routes"])


def evasion_pct(demand, spread, median):
    evading = lognorm.sf(demand["risk"], spread, scale=median)
    return 100 * demand["opportunists"] @ evading / demand["passengers"].sum()


@pytest.fixture(scope="module")
def calibrated(town):
    settings = OBSERVED | UNPAID_FINES | {"team_cost": 20, "fares.currency": "<b>kr"}
    return spotfare.make_plan(town, teams=2, settings=settings)


def test_a_plan_without_a_spread_says_what_one_would_do(cli, town, plan, tmp_path):
    status, said = cli("plan", town, "--teams=2", "--fine=12", "--out", tmp_path / "other")
    differing = evasion_pct(plan.table("demand"), 1, 1.5 / 12)
    assert (status, plan.summary["spread"], plan.summary["today"]) == (0, 0, None)
    assert plan.summary["evasion_at_spread_1_pct"] == pytest.approx(differing)
    assert f"{differing:.2f}% evade. Plan for that with --spread 1." in said
    assert f"as people do, {percent(differing)} evade" in first_page(plan, tmp_path)


def test_a_plan_for_a_spread_does_best_against_it(cli, town, plan, tmp_path):
    options = ["--teams=2", "--fine=12", "--spread=1", "--out", tmp_path / "plan"]
    assert "--spread 1" not in cli("plan", town, *options)[1]
    differing = spotfare.load_plan(tmp_path / "plan")
    summary, demand = differing.summary, differing.table("demand")
    assert summary["evasion_pct"] == pytest.approx(evasion_pct(demand, 1, 1.5 / 12))
    assert 100 * demand["evaders"].sum() / summary["passengers"] == pytest.approx(
        summary["evasion_pct"]
    )
    assert 0 < summary["evasion_bound_pct"] < summary["evasion_pct"]
    assert summary["evasion_pct"] < plan.summary["evasion_at_spread_1_pct"]
    table = stress(differing)["evasion_pct"]
    assert table[:, 1, "quickest"].idxmin() == "plan"
    assert table["ridership", 1, "quickest"] == summary["ridership_evasion_pct"]
    assert (table[:, :, "any"] <= 25).all()
    assert (table[:, :, "any"] >= table[:, :, "quickest"]).all()
    nearby = [evasion_pct(demand, spread, 1.5 / 12) for spread in (0.5, 1, 2)]
    assert summary["evasion_range_pct"] == pytest.approx([min(nearby), max(nearby)])


def test_evaders_who_take_any_route_find_what_one_path_hides(town):
    summary = spotfare.make_plan(town, teams=1, settings={"paths.k": 1, "fares.fine": 12}).summary
    assert summary["any_route_evasion_pct"] > summary["evasion_pct"]


def test_a_calibrated_plan(calibrated, tmp_path):
    summary, today = calibrated.summary, calibrated.summary["today"]
    assert (today["evasion_pct"], today["inspection_pct"]) == pytest.approx((9, 0.5))
    expected = evasion_pct(calibrated.table("demand"), 1, summary["threshold"])
    assert (summary["spread"], summary["evasion_pct"]) == (1, pytest.approx(expected))
    low, high = today["same_effort_range_pct"]
    assert summary["evasion_pct"] < low <= today["same_effort_evasion_pct"] <= high < 9
    assert (np.diff(calibrated.table("teams")["evasion_pct"]) < 0).all()
    assert set(stress(calibrated).index.get_level_values("spread")) == {0.5, 1, 2}
    page = first_page(calibrated, tmp_path)
    same = percent(today["same_effort_evasion_pct"])
    assert "Today 9% of passengers ride without a ticket. With 2 teams, placed as" in page
    times = summary["inspection_pct"] / 0.5
    assert f"This assumes {times:.1f} times today's checks." in page.replace("&#39;", "'")
    assert f"placed as planned, gives {same}." in page
    assert "&lt;b&gt;kr" in page


def test_the_money(calibrated, plan, tmp_path):
    summary = calibrated.summary
    money = {"before": {"fares": 100.4, "fines": 7.4}, "plan": {"fares": 1234.6, "fines": 2.6}}
    changed = summary | {"money": money, "today": summary["today"] | {"teams": 0.5}}
    typed = {key: changed[key] for key in Summary.model_fields if key in changed}
    typed |= {
        "settings": plan_settings(summary["settings"]),
        "rosters": SiteRosters(**summary["rosters"]),
    }
    assert board(Summary(**typed), SitePlans(), Payments(fares=0, fines=0)).money == [
        ("Fares", ["100", "1,235", "+1,135"]),
        ("Fines", ["7", "3", "\u22124"]),
        ("Wages", ["\u221210", "\u221240", "\u221230"]),
        ("A shift", ["97", "1,198", "+1,101"]),
        ("A year of 250 shifts", ["24,250", "299,500", "+275,250"]),
    ]
    alone = plan.summary
    always_paid = 0.75 * 1.5 * alone["passengers"]
    assert sum(alone["money"]["plan"].values()) == pytest.approx(always_paid + alone["revenue"])
    break_even = re.search(r"shift costs under ([\d.]*\d)", first_page(plan, tmp_path))[1]
    assert float(break_even) == pytest.approx(alone["revenue"] / 2, abs=0.5)
    assert amount(-1e-9, 2, "+") == "0.00"
    assert [percent(1.09, down=True), percent(1.09), percent(1e-5)] == ["1%", "1.1%", "under 0.01%"]


@pytest.mark.parametrize(
    ("fares", "currency"),
    [
        ({"fare_attributes.txt": "fare_id,currency_type\na,aud\nb,AUD\n"}, "AUD"),
        ({"fare_products.txt": "amount;currency\n2;NOK\n"}, "NOK"),
        ({"fare_attributes.txt": "fare_id,currency_type\na,EUR\nb,CHF\n"}, None),
        ({"fare_attributes.txt": "fare_id,price\na,2\n"}, None),
    ],
)
def test_the_feeds_currency(tmp_path, fares, currency):
    feed = feeds.write(tmp_path / "f.zip", feeds.street() | fares)
    assert spotfare.make_plan(feed, teams=0).summary["currency"] == currency


def test_calibration_with_rules_a_sample_and_todays_teams(town):
    rules = {"off_limits": "001", "lines": {"line": "3", "at_least": 0.5}}
    plan = spotfare.make_plan(town, settings=OBSERVED | {"rules": rules, "demand.max_pairs": 100})
    summary = plan.summary
    assert (summary["teams"], summary["sampled"]) == (1, True)
    assert summary["today"]["evasion_pct"] == pytest.approx(9)
    assert not summary["today"]["same_effort_keeps_rules"]
    assert summary["evasion_bound_pct"] <= summary["evasion_pct"]
    sites = plan.table("sites").merge(plan.table("strategy"))
    assert sites["probability"][sites["lines"].str.contains("3")].sum() >= 0.5 - 1e-8
    assert not sites["probability"][sites["name"].str.startswith("<script>")].any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"observed.evasion_pct": 9}, "give both --observed-evasion and"),
        (OBSERVED | {"spread": 0}, "only with a spread above 0"),
        (OBSERVED | {"observed.evasion_pct": "28%"}, "Raise that share: .* --opportunists"),
        (OBSERVED | {"observed.inspection_pct": 95}, "Raise the buses .* .--checks"),
        (UNPAID_FINES, "If people pay even so, give today's figures"),
        ({"spread": 1, "teams": None, "target_evasion_pct": 0}, "take almost any risk"),
    ],
)
def test_what_to_change(town, settings, message):
    with pytest.raises(SpotfareError, match=message):
        spotfare.make_plan(town, settings={"teams": 1} | settings)
