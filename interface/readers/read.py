"""Reading any supported file into a dataset."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from headways.numerics.base.errors import InputError
from headways.numerics.base.files import PathLike
from headways.readers.assemble import assemble_dataset
from headways.readers.core.log import ReadLog
from headways.readers.core.options import Options, path_text
from headways.readers.files.source import open_source
from headways.readers.pipeline import extract, parse


def read(
    path: PathLike,
    *,
    device: int | str | None = None,
    phase: int | str | None = None,
    detector: int | str | Sequence[int | str] | None = None,
    lane: int | str | Sequence[int | str] | None = None,
    signals: PathLike | None = None,
    split_at: float | None = None,
    from_green: bool = False,
    sheet: int | str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    line: Any = None,
    lengths: float | Mapping[str, float] | None = None,
    reference: str | None = None,
    format: str | None = None,
    layout: str | None = None,
) -> xr.Dataset:
    """Read a record of vehicles from a file.

    The file may be a table of gaps or passage times (CSV, TSV, text, xlsx, Parquet), a signal
    controller's event log, the output of a SUMO ``instantInductionLoop``, or a dataset that
    `save` wrote. The content decides, not the name. Every gap is kept, including zeros, negative
    gaps and free arrivals, and nothing is imputed.

    Parameters
    ----------
    path : str or path-like
        The file. It may be compressed with gzip, bzip2, xz or zip.
    device : int or str, optional
        The controller of an event log, the site of a table, or SUMO's traffic light.
    phase : int or str, optional
        The phase whose greens are the runs. For SUMO, the link index in a ``tlsStates`` file or
        the incoming lane in a ``tlsSwitches`` file.
    detector : int, str or sequence of these, optional
        The channels of an event log or SUMO's loops. If a log has several and none is chosen,
        the error lists them with their counts and health.
    lane : int, str or sequence of these, optional
        The lanes to keep; all by default. Each detector is a lane, so this and `detector` can
        stand for each other.
    signals : str or path-like, optional
        SUMO's ``tlsStates`` or ``tlsSwitches`` output.
    split_at : float, optional
        Where greens are unknown, start a new run after any gap longer than this, in seconds.
        The default is 10 for SUMO output and no splitting for other files.
    from_green : bool, default False
        The times of a table already count from the start of each green. In a table of gross
        headways by cycle, the first entry of each cycle is the time from that start.
    sheet : int or str, optional
        The sheet of a workbook, by name or by number from 1.
    columns : mapping, optional
        The column of a role, by name or by number from 1; None says that no column has the role.
        The roles are clearance, headway, time_in (also a log's time), time_out, green_start,
        cycle, position, day, date, lane, direction, device, event and parameter.
    unit : str, optional
        The unit of plain numbers: "s", "ds", "cs", "ms", "us", "ns", "min", "h" or "d"; a frame
        rate such as "25fps" for the frame numbers of a video; or "hhmmss" for clock times without
        colons. The default is the unit in the header, or else seconds.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers leave it open.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order in dates such as 01/02/2024, where they leave it open.
    encoding : str, optional
        The encoding of a text file, if it is not detected.
    line : float or pair of points, optional
        Where trajectories are counted: a place on the road's axis, or ``((x1, y1), (x2, y2))``.
    lengths : float or mapping, optional
        The length of all vehicles, or of each class, where trajectories lack it.
    reference : {"front", "centre", "rear"}, optional
        The point of a vehicle that the coordinates of a trajectory locate.
    format, layout : str, optional
        The file's format and the arrangement of its cells, where they cannot be told.

    Returns
    -------
    xarray.Dataset
        One row a vehicle, in seconds, with a ``lane`` coordinate if there are several lanes.
        The attribute ``gap_kind`` says what the gaps are; ``notes`` and ``left_out`` hold, as
        JSON, the warnings and the counts of what was left out. A saved dataset comes back as it
        was saved.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous or too large. The message says what is wrong, where,
        and which option helps.

    Examples
    --------
    >>> data = read("events.parquet", device=227, phase=5, detector=35)  # doctest: +SKIP
    >>> data = read("survey.csv", columns={"time_in": "Front"}, unit="ms")  # doctest: +SKIP
    """
    options = Options.checked(
        device=device,
        phase=phase,
        detector=detector,
        lane=lane,
        signals=signals,
        split_at=split_at,
        from_green=from_green,
        sheet=sheet,
        columns=columns,
        unit=unit,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        line=line,
        lengths=lengths,
        reference=reference,
        format=format,
        layout=layout,
    )
    name = path_text("path", path)
    try:
        return _read(Path(name), options)
    except InputError as error:
        error.args = (f"{name if name.isprintable() else repr(name)}: {error}",)
        raise error from None


def _read(path: Path, options: Options) -> xr.Dataset:
    log = ReadLog(split_at=options.split_at)
    parsed = parse(open_source(path, options.encoding), options, log)
    if isinstance(parsed, xr.Dataset):
        return parsed
    lanes = extract(parsed, options, log)
    del parsed  # a large log is not held twice
    return assemble_dataset(lanes, log, _provenance(path, options))


def _provenance(path: Path, options: Options) -> dict[str, str]:
    given = options.given()
    if options.signals is not None:
        given["signals"] = Path(options.signals).name
    return {"source": path.name, "read_options": json.dumps(given)}
