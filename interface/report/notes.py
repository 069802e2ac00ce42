"""The account of an analysis's data: how they were read, selected and rounded."""

from headways.analysis import number_format as fmt
from headways.analysis.result import LaneResult, LaneSet
from headways.analysis.selection import SelectedGaps
from headways.numerics.base.text import by_reason, counted, series
from headways.numerics.traffic.queue import knows_greens
from headways.numerics.traffic.timing import USUAL_LOST_TIME
from headways.readers.account import Account
from headways.report.table import Table


def of_lane(analysis: LaneResult) -> list[str]:
    """Say which gaps were analysed and how their rounding was treated."""
    record = analysis.selection
    stages = {"in reading the file": record.left_out_in_reading, "of the analysis": record.left_out}
    left_out = [f"Left out {stage}: {by_reason(some)}." for stage, some in stages.items() if some]
    of_model = analysis.discharge.notes if analysis.discharge else ()
    return [_selection(record), *_assumed(analysis), *left_out, *of_model, _rounding(record)]


def moments(record: SelectedGaps, *, as_read: bool = False) -> str:
    """Give the number, mean and variance of the gaps analysed, or of all that were read."""
    gaps = record.as_read if as_read else record.kept
    squared = " s²" if record.units == "s" else ""
    return (
        f"{counted(gaps.n, record.noun)}, mean {record.quantity(gaps.mean)}, "
        f"variance {gaps.variance:.4g}{squared}"
    )


def _selection(record: SelectedGaps) -> str:
    if queue := record.queue:
        first, longest = map(record.quantity, (queue.first_within, queue.max_headway))
        whole = f" With --all-vehicles there are {moments(record, as_read=True)}."
        return (
            f"Only the queue is analysed: the first car within {first} of green, until a headway "
            f"exceeds {longest}. The fits allow for that cut.{whole if queue.left_out else ''}"
        )
    if "model" in record.data.attrs:
        return "All vehicles are analysed: a simulated queue has no free arrivals."
    if knows_greens(record.data):
        return "All vehicles are analysed, free arrivals included."
    return "All vehicles are analysed: without the starts of green, no queue can be selected."


def _assumed(analysis: LaneResult) -> list[str]:
    """Say what the engineering figures take for granted where the greens are not known."""
    if (figures := analysis.capacity) is None or knows_greens(analysis.data):
        return []
    lost = f", and the capacity a lost time of {USUAL_LOST_TIME:g} s" * bool(figures.lane_capacity)
    return [f"The saturation flow assumes that each run is one queue{lost}."]


def _rounding(record: SelectedGaps) -> str:
    sample = record.sample
    if sample.bounded == sample.values.size:
        return (
            "Each gap is known only by its class, and is fitted as that interval. The mean and "
            "variance of the gaps are approximate."
        )
    if sample.bounded:
        return (
            f"Of the gaps, {sample.bounded:,} are known only by bounds and fitted as censored. "
            "The mean and variance take them as written, unlike the fitted law's mean."
        )
    if sample.resolution is None:
        found = "No resolution was detected, so the" if record.detected else "As asked, the"
        return f"{found} gaps are fitted as exact."
    other = " --resolution 0 takes the gaps as exact." if sample.values.min() > 0 else ""
    return (
        f"The {sample.rounding} have a resolution of {record.quantity(sample.resolution)} "
        f"({'detected' if record.detected else 'as given'}), so each gap is fitted as an "
        f"interval.{other}"
    )


def read_as(result: LaneResult | LaneSet) -> list[str]:
    """Say in a sentence how the file was read; for several files, one for each way."""
    lanes = result.values() if isinstance(result, LaneSet) else [result]
    return list(dict.fromkeys(_read_as(lane.reading) for lane in lanes if lane.reading))


def _read_as(account: Account) -> str:
    by_use: dict[tuple[str, str | None], list[str]] = {}
    for column in account.columns:
        if column.role:
            by_use.setdefault((column.role, column.unit), []).append(column.name)
    used = []
    for (role, unit), names in by_use.items():
        listed = series(names if len(names) <= 3 else [names[0], f"{len(names) - 1:,} more"])
        used.append(
            (role if names == [role] else f"{listed} as {role}") + f" ({unit})" * bool(unit)
        )
    layout = account.layout.replace("_", " ")
    layout += f" ({account.format})" * (not account.layout.startswith(account.format))
    return f"Read as {layout}: {', '.join(used)}." if used else f"Read as {layout}."


def first_in_short(account: Account | None) -> str:
    """Give the times and gaps of the first vehicles of the first run in a sentence."""
    if not account or account.layout == "frequency_table":
        return ""
    rows, parts = account.first_vehicles[:4], []
    rows = [row for row in rows if row.get("run") == rows[0].get("run")]
    for name, words in (("time_in", "times"), ("clearance", "gaps")):
        if values := [f"{row[name]:.5g}" for row in rows if row.get(name) is not None]:
            parts.append(f"{words} {', '.join(values)}")
    return f"First vehicles: {'; '.join(parts)}." if parts else ""


def columns(account: Account) -> Table:
    """Show what each column of the file was taken for."""
    rows = [[it.name, it.role or "not used", it.unit or ""] for it in account.columns]
    return Table(["Column", "Read as", "Unit"], rows)


def first_vehicles(account: Account) -> Table:
    """Show the first rows of the dataset."""

    def written(cell: object) -> str:
        return (
            f"{cell:.6g}" if isinstance(cell, float) else fmt.MISSING if cell is None else str(cell)
        )

    rows = account.first_vehicles
    return Table(list(rows[0]), [list(map(written, row.values())) for row in rows])
