"""One lane whose passage times are known in closed form, written in every layout."""

import numpy as np
import pandas as pd
import pytest

import headways as hw
from headways.readers.trajectories import machine_csv

FOOT = 0.3048


def known_lane(seed, count=25):
    """Return samples at 10 Hz of fronts that pass s = 0 at constant speeds, and the clearances."""
    rng = np.random.default_rng(seed)
    speed, length = rng.uniform(8, 14, count), rng.choice([4.0, 4.8, 12.0], count)
    clearance = rng.uniform(0.8, 3, count)
    front = 10 + np.cumsum(clearance + np.append(0, (length / speed)[:-1]))
    frame = (np.rint(front * 10)[:, None] + np.arange(-25, 30)).astype(int)
    vehicle = np.repeat(np.arange(count), frame.shape[1])
    time = frame.ravel() / 10
    samples = pd.DataFrame(
        {
            "id": vehicle + 1,
            "frame": frame.ravel(),
            "time": time,
            "s": speed[vehicle] * (time - front[vehicle]),
            "length": length[vehicle],
            "kind": pd.Series(length[vehicle]).map({4.0: "small", 4.8: "car", 12.0: "truck"}),
        }
    )
    return samples, clearance[1:]


def turned(along, across, angle):
    point = (along + 1j * across) * np.exp(1j * angle)
    return np.real(point), np.imag(point)


def line_across(angle, x=0.0, y=0.0):
    return np.column_stack(turned(0, np.array([-2, 2]), angle)) + np.array([x, y])


def generic(v, angle):
    columns = {"time": v.time, "id": v.id, "x": v.s + 50, "y": 1.7, "length": v.length}
    return columns, {"line": 50, "reference": "front"}


def one_coordinate_falling(v, angle):
    columns = {"Vehicle": v.id, "t [ms]": v.frame * 100, "Position (m)": v.length - v.s}
    return columns | {"Length (cm)": v.length * 100}, {"line": 0, "reference": "rear"}


def along_y_by_class(v, angle):
    columns = {"track_id": v.id, "frame": v.frame, "front_x": 3, "front_y": v.s, "class": v.kind}
    lengths = {"small": 4.0, "Car": 4.8, "truck": 12}
    return columns, {"line": 0, "unit": "10fps", "lengths": lengths}


def named_by_user(v, angle):
    x, y = turned(v.s - v.length / 2, 0, angle)
    columns = {"a": v.id, "b": v.time, "c": x, "d": y, "e": v.length}
    roles = dict(zip(("id", "time_in", "x", "y", "length"), "abcde", strict=True))
    return columns, {"line": line_across(angle), "columns": roles, "reference": "center"}


def ngsim(v, angle):
    columns = {"Vehicle_ID": v.id, "Frame_ID": v.frame, "Total_Frames": 55}
    columns |= {"Global_Time": 1118935680000 + v.frame * 100, "Local_X": 6.0}
    columns |= {"Local_Y": 200 + v.s / FOOT, "Global_X": 6452000.0, "Global_Y": 1873000.0}
    columns |= {"v_Length": v.length / FOOT, "v_Width": 6, "v_Class": 2, "v_Vel": 40, "v_Acc": 0}
    columns |= {"Lane_ID": 3, "Preceding": 0, "Following": 0, "Space_Headway": 9, "Time_Headway": 9}
    return columns, {"line": 200}


def easting_northing(v, angle):
    x, y = turned(v.s - v.length / 2, 0, angle)
    stamps = pd.Timestamp("2023-09-24 12:00", tz="UTC") + pd.to_timedelta(v.frame * 100, "ms")
    columns = {"timestamp": stamps, "id": v.id + 1695556712692966, "center_easting": x + 604700}
    columns |= {"center_northing": y + 5792800, "velocity_easting": 1, "yaw": np.degrees(angle)}
    columns |= {"dimension_length": v.length, "classifications_pedestrian": 0.1}
    return columns | {"classifications_car": 0.9}, {"line": line_across(angle, 604700, 5792800)}


def interaction(v, angle):
    x, y = turned(v.s - v.length / 2, 0, angle)
    columns = {"track_id": v.id, "frame_id": v.frame, "timestamp_ms": v.frame * 100}
    columns |= {"agent_type": "car", "x": x, "y": y, "vx": 1, "vy": 1, "psi_rad": angle}
    return columns | {"length": v.length, "width": 1.8}, {"line": line_across(angle)}


def ind(v, angle):
    x, y = turned(v.s - v.length / 2, 0, angle)
    columns = {"recordingId": 0, "trackId": v.id, "frame": v.frame, "trackLifetime": 0}
    columns |= {"xCenter": x, "yCenter": y, "heading": np.degrees(angle), "length": v.length}
    return columns, {"line": line_across(angle), "unit": "10fps"}


def highd(v, angle):
    columns = {"frame": v.frame, "id": v.id, "x": 100 - v.s, "y": 9.0, "width": v.length}
    return columns | {"height": 1.9, "xVelocity": -9, "laneId": 2}, {"line": 100, "unit": "10fps"}


def degrees(v, angle):
    # At 50° north, a degree of WGS 84 is 71,696 m to the east and 111,229 m to the north.
    scale, origin = np.array([71_696, 111_229]), np.array([14.4, 50.0])
    lon, lat = (np.column_stack(turned(v.s, 0, angle)) / scale + origin).T
    columns = {"id": v.id, "time": v.time, "lat": lat, "lon": lon, "length": v.length}
    return columns, {"line": line_across(angle) / scale + origin, "reference": "front"}


def sumo(v, angle):
    x, y = turned(v.s, 0, angle)
    columns = {"timestep_time": v.time, "vehicle_id": "f." + v.id.astype(str), "vehicle_x": x}
    columns |= {"vehicle_y": y, "vehicle_angle": 90 - np.degrees(angle), "vehicle_type": v.kind}
    columns |= {"vehicle_pos": v.s % 400, "vehicle_lane": np.where(v.s < 0, "in_0", "out_0")}
    return columns, {"line": line_across(angle), "lengths": {"small": 4, "car": 4.8, "truck": 12}}


LAYOUTS = [generic, one_coordinate_falling, along_y_by_class, named_by_user, ngsim]
LAYOUTS += [easting_northing, interaction, ind, highd, degrees, sumo]


def assert_clearances(data, expected):
    assert data.attrs["gap_kind"] == "clearance"
    assert "lane" not in data.coords
    np.testing.assert_allclose(data["clearance"].values[1:], expected, atol=1e-4)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", ["csv", "large csv", "shuffled frame", "semicolons by time"])
def test_every_layout_gives_the_clearances(read, monkeypatch, layout, form):
    seed = LAYOUTS.index(layout) * 100 + len(form)
    samples, expected = known_lane(seed)
    columns, options = layout(samples, np.random.default_rng(seed).uniform(-np.pi, np.pi))
    frame = pd.DataFrame(columns)
    if form == "shuffled frame":
        data = hw.read(frame.sample(frac=1, random_state=seed), **options)
    elif form == "semicolons by time":
        by_time = frame.iloc[np.argsort(samples["time"], kind="stable")]
        data = read(by_time.to_csv(index=False, sep=";", decimal=","), **options)
    else:
        if form == "large csv":
            monkeypatch.setattr(machine_csv, "LARGE_BYTES", 0)
        data = read(frame.to_csv(index=False), **options)
    assert_clearances(data, expected)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_without_a_line_every_layout_is_refused_by_name(layout):
    columns, options = layout(known_lane(0)[0], 1.0)
    del options["line"]
    with pytest.raises(hw.InputError, match=r"trajectories: 25 tracks.*--line") as error:
        hw.read(pd.DataFrame(columns), **options)
    assert len(error.value.sketch.tracks) == 25


def test_ngsim_without_a_header(read):
    samples, expected = known_lane(1)
    columns, options = ngsim(samples, 0)
    text = pd.DataFrame(columns).to_string(header=False, index=False)
    data = read(text, **options)
    assert_clearances(data, expected)
    assert set(data["vehicle_class"].values) == {"car"}


def test_sumo_xml_with_a_pedestrian(read):
    samples, expected = known_lane(2)
    columns, options = sumo(samples, 0.5)
    steps = []
    for time, rows in pd.DataFrame(columns).groupby("timestep_time"):
        attributes = (
            " ".join(f'{name[8:]}="{value}"' for name, value in list(row.items())[1:])
            for row in rows.to_dict("records")
        )
        walker = f'<person id="p" x="{time - 20}" y="0" angle="90" edge="in"/>'
        vehicles = "".join(f"<vehicle {it}/>" for it in attributes)
        steps.append(f'<timestep time="{time}">{vehicles}{walker}</timestep>')
    data = read(f"<fcd-export>{''.join(steps)}</fcd-export>", **options)
    assert_clearances(data, expected)
    assert '"pedestrians and cycles": 1' in data.attrs["left_out"]
