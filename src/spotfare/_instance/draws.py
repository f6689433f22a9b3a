"""One independent stream per quantity, so that changing one range leaves the other draws alone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spotfare._arrays import Floats, random_stream
from spotfare._network.model import Network, Times


def draw_times(
    network: Network,
    seed: int,
    instance: int,
    speed_kmh: Sequence[float],
    dwell_minutes: Sequence[float],
    transfer_minutes: Sequence[float],
) -> Times:
    def uniform(quantity: str, bounds: Sequence[float], keys: pd.DataFrame) -> Floats:
        group = keys.groupby(list(keys.columns)).ngroup().to_numpy()
        stream = random_stream(seed, instance, quantity)
        return np.asarray(stream.uniform(bounds[0], bounds[1], len(np.unique(group)))[group])

    links, served, pairs = network.links, network.stop_lines(), network.line_pairs()
    speed = uniform("speed", speed_kmh, links[["edge", "line"]])
    lines = np.sort(pairs[["from_line", "to_line"]].to_numpy(), axis=1)
    either_way = pairs.assign(from_line=lines[:, 0], to_line=lines[:, 1])
    return Times(
        links[["link"]].assign(minutes=60 * links["km"] / speed),
        served.assign(minutes=uniform("dwell", dwell_minutes, served)),
        pairs.assign(minutes=uniform("transfer", transfer_minutes, either_way)),
    )


def draw_demand(
    stops: int, seed: int, instance: int, passengers: Sequence[int], opportunist_share: float
) -> pd.DataFrame:
    """Every unordered pair of stops, with its passengers (d) and expected opportunists."""
    origin, destination = np.triu_indices(stops, 1)
    stream = random_stream(seed, instance, "passengers")
    count = stream.integers(passengers[0], passengers[1], len(origin), endpoint=True)
    most = np.minimum(np.floor(np.round(opportunist_share * count, 9)) + 1, count)
    columns = {"origin": origin, "destination": destination, "passengers": count}
    return pd.DataFrame({**columns, "opportunists": most / 2})
