"""What figures and tables say, beside the paper's."""

import re
import shutil
import subprocess

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import stats

import spotfare as sf
import toys
from spotfare._io.formats import number, write_table
from spotfare.plotting.sheet import Look, save
from spotfare.study.figures.catalogue import make_figure
from spotfare.study.paper import PUBLISHED
from spotfare.study.report import _jumps, against_the_paper, headline
from spotfare.study.tables.findings import allocations, compact

matplotlib.use("agg")


def summary_of(edge=(9, 4, 0.9), district=(9, 5, 0.8)):
    cells = [
        {"site_type": name, "teams": teams, "evasion_pct": evasion}
        for name, curve in (("edge", edge), ("district", district))
        for teams, evasion in enumerate(curve)
    ]
    return pd.DataFrame(cells).assign(
        instance=1, inspection_pct=1.0, gap_pct=0.01, zero_sites_pct=70.0, generated=9, useful=7,
        strategy_seconds=1.0, schedule_seconds=2.0, schedule_method="column_generation",
    )  # fmt: skip


@pytest.fixture
def figure(tmp_path):
    def make(name, summary=None, published=True, endings=(), **look):
        (summary_of() if summary is None else summary).to_csv(tmp_path / "summary.csv")
        settings = {"published": published, "target_evasion_pct": 1.0}
        with Look(**look).applied():
            made = make_figure(name, {"summary": tmp_path / "summary.csv"}, settings)
            save(made, [tmp_path / f"figure.{ending}" for ending in endings])
            made.draw_without_rendering()
        return made

    return make


def curve(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().tolist()


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("cpu_times", "Figure 8."),
        ("optimality_gap", "Figure 9."),
        ("efficiency", "Figure 11. Efficiency of Algorithm 2"),
    ],
)
def test_gaps_times_and_efficiency_leave_out_no_teams(figure, name, title):
    made = figure(name)
    assert made.get_suptitle().startswith(title)
    assert all([x for x, _ in curve(ax, "Edges")] == [1, 2] for ax in made.axes)
    alone = figure(name, summary_of([9], [9]))
    assert [text.get_text() for text in alone.axes[0].texts] == ["No cell has a team."]


def test_another_method_is_not_called_algorithm_2(figure):
    made = figure("efficiency", summary_of().assign(schedule_method="decomposition"))
    assert "decomposition (not Algorithm 2)" in made.get_suptitle()


def test_the_published_values_are_shown_unless_turned_off(figure):
    whole, near, _ = figure("evasion_inspection").axes
    theirs = {c.get_label(): c.lines[0].get_xydata().tolist() for c in whole.containers}
    assert theirs["Districts in the paper"] == [[1, 17.4], [10, 0.7]]
    assert near.get_ylim() == (0, 3)
    assert near.texts[0].get_text() == "Edges: reached with 2 teams"
    assert not figure("evasion_inspection", published=False).axes[0].containers


def test_table_2_has_the_papers_values_beside_ours():
    table = allocations(summary_of(), PUBLISHED).set_index(["site_type", "teams"])
    assert table.loc[("district", 2)].tolist() == [9, 9, 9, 7, 7, 7, 70, 74, 65, 62, 65, 59]
    shown = compact(table.reset_index()).iloc[-1].tolist()
    assert shown[2:] == ["9 (9\u20139)", "70 (65\u201374)", "7 (7\u20137)", "62 (59\u201365)"]
    for values in PUBLISHED.values():
        assert list(values.allocations) == list(range(1, 11))


@pytest.mark.parametrize(
    ("district", "verdict"),
    [
        ((9, 5, 0.8), "is not reproduced on this network: here they need 2 and 2"),
        ((9, 5, 2, 1), "is reproduced"),
    ],
)
def test_the_report_says_whether_edges_need_fewer_teams(district, verdict):
    (finding,) = against_the_paper(summary_of(district=district))
    assert verdict in finding
    assert not list(against_the_paper(summary_of(district=district).query("teams != 1")))


def test_rounding_error_is_not_printed():
    values = [1.38e-13, -1e-15, 0.00612, 12.345, 99.96, 18881]
    assert list(map(number, values)) == ["0", "0", "0.00612", "12.3", "100", "18,881"]


@pytest.mark.parametrize("sites", [sf.Edges(), sf.Districts(minutes=6), sf.Stations()])
def test_public_plots(sites):
    stops, links, demand = toys.town_tables()
    network = sf.Network.from_tables(stops.assign(name="$a_$ " + stops["name"]), links)
    game = sf.Game(network, demand, sites, fine=8)
    strategies = [game.solve(teams) for teams in (3, 1)]
    schedule = strategies[0].schedule()
    days = schedule.simulate(9, replications=2)
    axes = Figure((15, 5)).subplots(1, 5)
    assert sf.plotting.plot_network(network, ax=axes[0]) is axes[0]
    sf.plotting.plot_strategy(strategies[0], ax=axes[1])
    sf.plotting.plot_allocation(schedule, ax=axes[2])
    sf.plotting.plot_by_teams(strategies, "revenue", label="$x_$", ax=axes[3])
    sf.plotting.plot_simulation(days, label="mean", ax=axes[4])
    axes[0].figure.draw_without_rendering()
    assert axes[2].get_title().startswith(f"{100 * schedule.probability.max():.1f}% of days, 3")
    teams = [c for c in axes[2].collections if isinstance(c, LineCollection)][1:]
    assert len({tuple(lines.get_color()[0]) for lines in teams}) == 3
    assert curve(axes[3], "$x_$") == [[1, strategies[1].revenue], [3, strategies[0].revenue]]
    means = days.groupby("day")["evasion_pct"].mean()
    assert np.array(curve(axes[4], "mean"))[:, 1] == pytest.approx(means.to_numpy())
    assert sf.plotting.plot_simulation(days).figure is not axes[0].figure


def test_the_report_names_a_schedule_that_is_far_from_its_strategy():
    cells = pd.DataFrame({"instance": [1, 2], "site_type": "edge", "teams": 3, "evasion_pct": 32.6})
    near = cells.assign(schedule_evasion_pct=33, true_evasion_pct=32)
    assert list(_jumps(near)) == []
    (said,) = _jumps(near.assign(schedule_evasion_pct=[33, 37.3]))
    assert "In 1 cell " in said
    assert "instance 2, edges and 3 teams: 37.3% by the paper's formula, against 32.6%" in said


def test_a_figures_data_has_the_95_percent_interval(figure, tmp_path):
    evasion = [3.0, 4.5, 4.0]
    cells = [summary_of(edge=(9, e, 1)).assign(instance=i) for i, e in enumerate(evasion)]
    made = figure("evasion_inspection", pd.concat(cells), endings=["csv"])
    data = pd.read_csv(tmp_path / "figure.csv").set_index(["panel", "curve", "x"])
    low, high = stats.ttest_1samp(evasion, 0).confidence_interval()
    expected = [np.mean(evasion), low, high, 3]
    assert data.loc[("(a) Evasion", "Edges", 1)].tolist() == pytest.approx(expected)
    assert data.loc[("(a) Evasion", "Edges in the paper", 8), "y"] == 0.99
    drawn = made.axes[0].collections[0].get_paths()[0].vertices
    assert sorted(set(drawn[drawn[:, 0] == 1, 1])) == pytest.approx([low, high])
    edges, districts = made.axes[0].lines[:2]
    assert edges.get_marker() != districts.get_marker()
    assert edges.get_linestyle() != districts.get_linestyle()


@pytest.mark.parametrize("name", ["cpu_times", "efficiency", "evasion_inspection", "zero_sites"])
@pytest.mark.parametrize("titles", [True, False])
def test_a_figure_fits_one_column(figure, tmp_path, name, titles):
    made = figure(name, endings=["pdf"], width_mm=85, font_size=8, titles=titles)
    assert made.get_figwidth() * 25.4 == pytest.approx(85)
    inked = made.get_tightbbox()
    assert made.bbox_inches.padded(0.01).count_contains(inked.corners()) == 4
    assert bool(made.texts) == titles
    assert made.axes[0].xaxis.label.get_fontsize() == pytest.approx(8)
    ticks = [text.get_text() for ax in made.axes for text in ax.get_yticklabels(minor=True)]
    assert "$" not in "".join(ticks)
    assert b"/FontFile2" in (tmp_path / "figure.pdf").read_bytes()


def test_the_headline_says_when_the_last_day_still_misses_the_target(tmp_path):
    summary = summary_of()
    summary.to_csv(tmp_path / "summary.csv")
    daily = summary.assign(day=150, evasion_pct=[9, 4, 2.09, 9, 5, 0.9])
    daily.to_parquet(tmp_path / "daily.parquet")
    files = {"summary": tmp_path / "summary.csv", "daily": tmp_path / "daily.parquet"}
    edges, districts = headline(files, {"study": {"target_evasion_pct": 1}})
    assert edges.startswith("Edges: at steady state 0.9% evade with 2 teams")
    assert "On day 150, 2.09% still do. Of the numbers of teams tried, 2 is the lowest" in edges
    assert "On day 150, 0.9% do." in districts


AWKWARD = pd.DataFrame(
    {
        "fares.fine": ["[a]", r"50% & \x_1", "*|#~^{$"],
        "evasion_pct": [-12.5, 3, 0.125],
        "low": np.nan,
    }
)


def test_latex_aligns_decimals_and_keeps_text_as_text(tmp_path):
    write_table(tmp_path / "table.tex", AWKWARD, ["fares.fine"])
    text = (tmp_path / "table.tex").read_text()
    numbers = re.findall(r" & ([$\d]\S+) &", text)
    assert numbers == [r"$-$12.5\phantom{00}", r"3\phantom{.000}", "0.125"]
    assert "fares.fine &" in text
    assert r"50\% \& \textbackslash{}x\_1" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_with_booktabs_alone(tmp_path):
    write_table(tmp_path / "table.tex", AWKWARD)
    write_table(tmp_path / "empty.tex", AWKWARD[:0])
    body = r"\usepackage{booktabs}\begin{document}\input{table.tex}\input{empty.tex}\end{document}"
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}" + body)
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, check=True)
    assert (tmp_path / "paper.pdf").stat().st_size
