"""An experiment's cells, means and paired differences."""

from pathlib import Path

import pandas as pd

from spotfare._io.formats import write_table
from spotfare.study.damage import note_length
from spotfare.study.experiments import tables
from spotfare.study.experiments.metrics import Labels
from spotfare.study.experiments.printed import for_print, labelled
from spotfare.study.job import Job
from spotfare.study.made_with import adopt_record


def run(job: Job) -> None:
    settings = job.settings
    factors = settings["factors"]
    cells = tables.cells_table(settings["cells"], factors)
    write_table(job.output["cells"], cells)
    note_length(job.output["cells"])
    adopt_record(Path(job.output["cells"]))
    labels = Labels(settings["labels"])

    def write(name: str, table: pd.DataFrame, keys: list[str]) -> None:
        for path in job.output[name]:
            shown = table if path.endswith(".csv") else labelled(name, table, keys, labels)
            write_table(path, shown, list(map(labels.of_column, keys)))

    write("means", tables.means(cells, factors), factors)
    write("paired", tables.paired(cells, factors, settings["baseline"]), factors)
    renamed = tables.long_names(factors)
    cells = cells.rename(columns=dict(zip(factors, renamed, strict=True)))
    compare = dict(
        zip(tables.long_names(settings["compare"]), settings["compare"].values(), strict=True)
    )
    write("contrasts", tables.contrasts(cells, renamed, settings["metrics"], compare), renamed)
    metrics = tables.metric_means(cells, renamed, settings["metrics"], settings["baseline"])
    write_table(job.output["metrics"], metrics)
    for metric, means in metrics.groupby("metric"):
        table = for_print(means, renamed, labels)
        for ending in ("md", "tex"):
            write_table(Path(job.output["printed"], f"{metric}.{ending}"), table, table.columns)
