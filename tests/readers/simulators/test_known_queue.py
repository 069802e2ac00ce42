"""One seeded lane of queues, written as each controller and simulator writes it."""

import numpy as np
import pytest

COLOURS = ((0, "green"), (30, "amber"), (33, "red"))


def known_queues(seed):
    """Return (green start, front, rear) for each car, in tenths of a second, and the greens."""
    rng, cars = np.random.default_rng(seed), []
    for start in (starts := 90 * np.arange(1, 6)):
        fronts = 10 * start + np.cumsum(rng.integers(15, 30, rng.integers(2, 11)))
        cars += [(start, front / 10, (front + rng.integers(4, 12)) / 10) for front in fronts]
    return cars, [(start + later, colour) for start in starts for later, colour in COLOURS]


def events(cars):
    rows = [(car[1 + k], k, number) for number, car in enumerate(cars) for k in (0, 1)]
    return sorted(rows)


def controller(cars, changes):
    rows = [(time, 82 - k, 5) for time, k, _ in events(cars)]
    rows += [(time, {"green": 1, "amber": 8, "red": 9}[it], 2) for time, it in changes]
    return "time,EventId,Parameter\n" + "".join(f"{t},{c},{p}\n" for t, c, p in sorted(rows)), None


def sumo_xml(cars, changes):
    head = '<!-- by SUMO <sumoConfiguration><step-length value="0.5"/></sumoConfiguration> -->'
    row = '<instantOut id="a" time="{}" state="{}" vehID="f.{}"/>'
    loop = "".join(row.format(t, ("enter", "leave")[k], n) for t, k, n in events(cars))
    letters = {"green": "G", "amber": "y", "red": "r"}
    states = "".join(
        f'<tlsState time="{t + 0.5}" id="J" state="{letters[it]}"/>' for t, it in changes
    )
    return f"{head}<instantE1>{loop}</instantE1>", f"{head}<tlsStates>{states}</tlsStates>"


def sumo_csv(cars, changes):
    rows = "".join(f"a;{t};{('enter', 'leave')[k]};f.{n};car\n" for t, k, n in events(cars))
    return "id;time;state;vehID;type\n" + rows, sumo_xml(cars, changes)[1]


def vissim(cars, changes):
    rows = "".join(f" 1; {-1 if k else t}; {t if k else -1}; {n};\n" for t, k, n in events(cars))
    signals = "".join(f" {t}.0; 0.0; 1; 1; {it} ; 1.0; Fixed time; 0;\n" for t, it in changes)
    return " Measurem.; t(Entry); t(Exit); VehNo;\n" + rows, signals


def vissim_entered(cars, changes):
    rows = "".join(f" {car[1]}; 1; 1; {n}; 100;\n" for n, car in enumerate(cars))
    return " Time; Link;Lane; VehNo; VehType;\n" + rows, vissim(cars, changes)[1]


def vissim_discharge(cars, changes):
    text = "Discharge at SC 1, signal group 1 (data collection point 1)\n"
    for start in sorted({car[0] for car in cars}):
        steps = np.diff([start, *(car[1] for car in cars if car[0] == start)])
        numbers = " ".join(f"{step:.2f}" for step in steps)
        text += f" {start} {numbers} ({steps.size - 1}: {steps[1:].mean():.2f})\n"
    return text, None


def tables(cars, changes):
    rows = "".join(f"{front},{rear}\n" for _, front, rear in cars)
    return "time_in,time_out\n" + rows, "time,state\n" + "".join(f"{t},{it}\n" for t, it in changes)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "writer", [controller, sumo_xml, sumo_csv, vissim, vissim_entered, vissim_discharge, tables]
)
def test_every_source_gives_the_same_queues(read, saved, writer, seed):
    cars, changes = known_queues(seed)
    record, signals = writer(cars, changes)
    data = read(record, signals=signals and saved(signals, "signals"))
    start, front, rear = np.transpose(cars)
    ahead = front if writer in (vissim_entered, vissim_discharge) else rear
    gaps = np.where(start == np.roll(start, 1), front - np.roll(ahead, 1), np.nan)
    np.testing.assert_allclose(data["clearance"], gaps, atol=1e-9)
    np.testing.assert_allclose(data["time_in"], front - start, atol=1e-9)
