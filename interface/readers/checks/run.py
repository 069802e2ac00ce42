"""The checks in the order in which they are made: the most telling first."""

from collections.abc import Callable
from functools import partial

from headways.readers.checks import consistency, physics, rows, streams, trial
from headways.readers.checks.evidence import Evidence
from headways.readers.core.advice import Advice, Implausible
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import listed
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages

CHECKS: tuple[Callable[[Evidence], None], ...] = (
    rows.check_ids,
    rows.check_words,
    rows.check_sampling,
    rows.check_summaries,
    rows.check_places,
    physics.check_unit,
    physics.check_clock_digits,
    streams.check_order,
    streams.check_streams,
    streams.check_signs,
    rows.check_kinds_of_row,
    consistency.check_stated_gaps,
    physics.check_gap_column,
    physics.check_rate,
    physics.check_overlap,
    physics.check_close_followers,
    trial.check_guess,
    physics.check_long_gaps,
    consistency.note_unused_columns,
)


def check_reading(lanes: dict[str, Passages], options: Options, log: ReadLog) -> None:
    """Raise for the first check that fails; if the user named the layout, only warn."""
    if log.table is not None:
        _run(partial(consistency.check_options, log.table, options, log), options, log)
    largest = max((lane.run.size for lane in lanes.values()), default=0)
    if strays := [name for name, lane in lanes.items() if lane.run.size == 1 and largest > 20]:
        log.note(
            f"These lanes have one vehicle: {listed(strays)}. If a label is misspelt, correct it, "
            "since a gap of the true lane spans that vehicle."
        )
    for name, lane in lanes.items():
        if lane.run.size:
            seen = Evidence.of(name if len(lanes) > 1 else "", lane, options, log)
            for check in CHECKS:
                _run(partial(check, seen), options, log)


def _run(check: Callable[[], None], options: Options, log: ReadLog) -> None:
    try:
        check()
    except Implausible as finding:
        if options.layout is not None and "layout" not in log.on_trial:
            log.note(str(finding))
            return
        if not any(advice.overrides for advice in finding.advice):
            override = Advice(
                "If the reading is right after all", layout=log.layout, overrides=True
            )
            finding.advice = (*finding.advice, override)
        raise
