"""`snakemake --logger spotfare`: a study's progress in place of its log.

Snakemake finds a plugin by its package's name, and imports every one at each start.
"""

from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Stands back for a dry run, `--quiet` and `--verbose`, which each ask for Snakemake's log."""

    def __post_init__(self) -> None:
        from spotfare.study.progress import StudyProgress

        asked = self.common_settings
        stands_back = asked.dryrun or asked.quiet or asked.verbose or asked.debug_dag
        self._progress = None if stands_back else StudyProgress(self.format)

    def emit(self, record: LogRecord) -> None:
        if self._progress:
            self._progress.take(record)

    def close(self) -> None:
        if self._progress:
            self._progress.close()
        self._progress = None
        super().close()

    @property
    def writes_to_stream(self) -> bool:
        return self._progress is not None

    @property
    def writes_to_file(self) -> bool:
        return False

    @property
    def has_filter(self) -> bool:
        return False

    @property
    def has_formatter(self) -> bool:
        return False

    @property
    def needs_rulegraph(self) -> bool:
        return False
