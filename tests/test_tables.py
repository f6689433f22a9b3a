"""A user's own tables of stops, links and demand."""

import re

import numpy as np
import pandas as pd
import pytest

import spotfare as sf
import toys

NAMES = ("stops", "links", "demand")


def solved(stops, links, demand, **options):
    game = sf.Game(sf.Network.from_tables(stops, links), demand, fine=20, **options)
    return game.sites["name"].tolist(), game.solve(2).probability.tolist()


@pytest.fixture(scope="module")
def clean():
    return solved(*toys.town_tables())


@pytest.mark.parametrize("as_id", [str, float, "S{}".format, "{:03}".format, lambda i: 10**18 + i])
def test_any_spelling_of_the_ids_gives_the_same_strategy(clean, as_id):
    assert solved(*toys.town_tables(as_id)) == clean


def test_ids_may_be_numbers_in_one_table_and_text_in_another(clean):
    stops, _, demand = toys.town_tables(int)
    assert solved(stops, toys.town_tables(str)[1], demand.astype(float)) == clean


@pytest.mark.parametrize("as_id", [int, "{:03}".format])
def test_tables_come_back_as_they_were_given(as_id):
    stops, links, demand = toys.town_tables(as_id)
    network = sf.Network.from_tables(stops, links)
    game = sf.Game(network, demand.sample(frac=1, random_state=1), opportunist_share=0.25)
    assert network.stops[list(stops)].equals(stops)
    assert len(network.links.merge(links)) == len(links)
    assert network.links["link"].tolist() == network.links.index.tolist()
    assert game.demand.sort_index()[list(demand)].to_numpy().tolist() == demand.to_numpy().tolist()
    assert (game.demand["opportunists"] == game.demand["passengers"] / 4).all()
    assert sf.Network.from_tables(network.stops, network.links).links.equals(network.links)


def test_row_order_an_index_and_letter_case_change_nothing(clean):
    stops, links, demand = (table.sample(frac=1, random_state=2) for table in toys.town_tables())
    summed = demand.groupby(["origin", "destination"]).sum()
    assert solved(stops.set_index("stop_id"), links.rename(columns=str.upper), summed) == clean


WRITERS = {
    "plain.csv": lambda table, path: table.to_csv(path, index=False),
    "totals.csv": lambda t, path: path.write_text(t.to_csv(index=False) + "Total,,7\n"),
    "indexed.csv": lambda table, path: table.to_csv(path),
    "german.csv": lambda t, path: t.to_csv(path, sep=";", decimal=",", encoding="cp1252"),
    "unicode.txt": lambda table, path: table.to_csv(path, sep="\t", encoding="utf-16"),
    "book.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2),
    "table.parquet": lambda table, path: table.to_parquet(path),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_files_give_the_same_strategy(clean, tmp_path, kind):
    paths = [tmp_path / f"{name}-{kind}" for name in NAMES]
    for table, path in zip(toys.town_tables(), paths, strict=True):
        WRITERS[kind](table, path)
    assert solved(*paths) == clean


@pytest.mark.parametrize("in_file", [False, True])
@pytest.mark.parametrize(
    ("name", "column", "value", "message"),
    [
        ("stops", "stop_id", None, "the cell is empty"),
        ("stops", "stop_id", 1, "already used in row"),
        ("stops", "lat", 91, "a latitude in degrees, not '91'"),
        ("stops", "lon", "east", "not 'east'"),
        ("stops", "lon", np.nan, "the cell is empty"),
        ("links", "from_stop", 99, "'99' is not in the table of stops"),
        ("links", "to_stop", 4, "ends where it starts"),
        ("links", "line", "", "the cell is empty"),
        ("links", "line", "(walk)", "kept for walks"),
        ("links", "minutes", -1, "0 or more, not '-1'"),
        ("links", "minutes", np.inf, "not 'inf'"),
        ("links", "buses", "many", "not 'many'"),
        ("demand", "origin", 99, "no stop has the id '99'"),
        ("demand", "destination", None, "left blank"),
        ("demand", "destination", 1, "the same stop"),
        ("demand", "passengers", -2, "negative"),
        ("demand", "passengers", None, "the cell is empty"),
        ("demand", "passengers", "lots", "not a number"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, in_file, name, column, value, message):
    tables = dict(zip(NAMES, toys.town_tables(), strict=True))
    tables[name] = tables[name].astype(object)
    tables[name].loc[3, column] = value
    where = f"{name}, row 3"
    if in_file:
        tables[name].to_csv(tmp_path / "mine.csv", index=False)
        tables[name] = tmp_path / "mine.csv"
        where = "mine.csv, row 5"
    with pytest.raises(sf.SpotfareError, match=rf"{where}\b.*{column}.*{re.escape(message)}"):
        solved(**tables)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("stops", lambda t: t.drop(columns="lon"), "stops: the header has no column 'lon'"),
        ("links", lambda t: t.drop(columns="buses"), "links: the header has no column 'buses'"),
        ("demand", lambda t: t.drop(columns="origin"), "demand: .* no column 'origin'"),
        ("links", lambda t: t.iloc[:0], "no rows"),
        ("demand", lambda t: t.iloc[:0], "no demand below"),
        ("demand", lambda t: t.assign(passengers=0), "no usable row"),
        ("demand", lambda t: t.assign(opportunists=5), "row 4, column 'opportunists'"),
        ("links", lambda t: t.iloc[[0, 1, 0]].reset_index(), "row 2, .* row 0 has the same stops"),
        ("links", lambda t: t.query("to_stop != 4"), "row 2, column 'destination': no journey"),
        ("stops", lambda t: t.to_dict(), "DataFrame or a file's path, not a dict"),
        ("stops", lambda t: "absent.csv", "absent.csv"),
    ],
)
def test_a_bad_table_is_named(name, change, message):
    tables = dict(zip(NAMES, toys.town_tables(), strict=True))
    with pytest.raises(sf.SpotfareError, match=message):
        solved(**tables | {name: change(tables[name])})


def test_unusable_rows_can_be_left_out_and_are_listed(clean):
    stops, links, demand = toys.town_tables()
    more = pd.concat([demand, pd.DataFrame([[1, 99, 7]], ["odd"], list(demand))])
    game = sf.Game(sf.Network.from_tables(stops, links), more, skip_unusable=True)
    assert game.left_out[["row", "passengers"]].to_numpy().tolist() == [["odd", 7]]
    assert solved(stops, links, more, skip_unusable=True) == clean


def test_rows_of_one_pair_stay_types_of_their_own():
    stops, links, demand = toys.town_tables()
    network = sf.Network.from_tables(stops, links)
    once, twice = (sf.Game(network, pd.concat([demand] * copies)) for copies in (1, 2))
    probability = np.full(len(once.sites), 0.02)
    assert twice.evaluate(probability).risk.tolist() == (
        once.evaluate(probability).risk.repeat(2).tolist()
    )


def test_a_stop_without_links_is_a_site_that_checks_nobody():
    stops, links, demand = toys.town_tables()
    stops.loc[12] = (0, 52.1, 13.1, "Depot")
    for sites in (sf.Districts(), sf.Stations()):
        game = sf.Game(sf.Network.from_tables(stops, links), demand, sites)
        assert (game.sites["name"][0], game.sites["exposure"][0]) == ("Depot", 0)
        assert game.solve(1).probability[0] == 0


def test_dwell_and_transfers_decide_the_quickest_path():
    """From 1 to 3, stay on a for 10 minutes and a dwell, or change to b for 6 and a transfer."""
    stops = pd.DataFrame({"stop_id": [1, 2, 3], "lat": 0, "lon": 0})
    links = pd.DataFrame({"from_stop": [1, 2, 2], "to_stop": [2, 3, 3], "line": list("aab")})
    links = links.assign(minutes=[5, 5, 1], buses=4)
    demand = pd.DataFrame({"origin": [1], "destination": [3], "passengers": [1]})

    def changes(**waits):
        game = sf.Game(sf.Network.from_tables(stops, links, **waits), demand, sf.Stations(), k=1)
        return game.evaluate({1: 1}).risk[0] > 0

    assert [changes(), changes(transfer_minutes=3), changes(dwell_minutes=2)] == [False, True, True]
