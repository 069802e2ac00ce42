"""Any record of times, divided into the greens of any kind of signal file."""

import json

import pytest

import headways as hw

RECORD = "time_in,time_out\n" + "".join(f"{t},{t + 0.5}\n" for t in (12, 14, 21, 40, 62, 65, 113))
CHANGES = [(start + t, it) for start in (10, 60, 110) for t, it in ((0, 0), (10, 1), (13, 2))]


def table(header, row, words=("green", "yellow", "red")):
    return (
        header + "\n" + "".join(row.format(t=t, ms=t * 1000, s=words[k]) + "\n" for t, k in CHANGES)
    )


TWO_GROUPS = (
    table("Time,Signal group,State", "{t},K1,{s}") + "25,K2,green\n55,K2,red\n115,K2,green\n"
)
LSA = "\nSignal Changes Protocol\n\nSC 1  SGroup   1  Link  1  Lane  1  At  100.0\n" + table(
    "", "  {t}.0;  {t}.0;  1;  1; {s}  ;  1.0; Fixed time;  0;", ("green", "amber", "red")
)
SIGNALS = {
    "plain": (table("time,state", "{t},{s}"), {}),
    "letters": (table("t [ms];colour", "{ms};{s}", "GYR"), {}),
    "german": (table("Zeit;Signalbild", "{t},0;{s}", ("Grün", "Gelb", "Rot")), {}),
    "groups": (TWO_GROUPS, {"phase": "k1"}),
    "a column a group": (table("time,north,east", "{t},{s},green"), {"phase": "north"}),
    "controllers": (table("time,controller,state", "{t},4,{s}") + "0,5,green\n", {"device": 4}),
    "a row a cycle": ("green_start,green_end,red_start\n10,20,23\n60,70,73\n110,120,123\n", {}),
    "every second": (
        "time,state\n"
        + "".join(
            f"{t},{'G' if 10 <= t % 50 < 20 else 'Y' if 20 <= t % 50 < 23 else 'R'}\n"
            for t in range(130)
        ),
        {},
    ),
    "vissim": (LSA + "  59.0;  59.0;  1;  1; red/amber ;  1.0; Fixed time;  0;\n", {}),
}


@pytest.mark.parametrize("kind", SIGNALS)
def test_every_kind_gives_the_same_greens(read, gaps, saved, kind):
    text, options = SIGNALS[kind]
    data = read(RECORD, signals=saved(text, "signals.txt"), **options)
    assert gaps(data) == [None, 1.5, 6.5, None, 2.5, None]
    assert data["time_in"].values.tolist() == [2, 4, 11, 2, 5, 3]
    timing = json.loads(data.attrs["signal_timing"])[""]
    assert timing == {"green": 10, "green_and_yellow": 13, "cycle": 50, "cycles": 2}


def test_a_car_that_waits_on_the_line_is_the_first_of_its_green(read, saved):
    from headways.numerics.traffic.queue import select_queue

    record = "time_in,time_out\n12,12.5\n22.5,61\n62,62.5\n64,64.5\n80,111.5\n113,113.5\n"
    data = read(record, signals=saved(SIGNALS["plain"][0], "signals.csv"))
    assert data["position"].values.tolist() == [1, 1, 2, 3, 1, 2]
    assert data["time_in"].values.tolist() == [2, -37.5, 2, 4, -30, 3]
    assert select_queue(data).data.sizes["vehicle"] == 6


def test_a_green_that_never_ends_is_not_longer_than_the_others(read, gaps, saved):
    signals = saved("time,state\n10,green\n23,red\n60,green\n", "signals.csv")
    assert gaps(read(RECORD, signals=signals)) == [None, 1.5, 6.5, None, 2.5]


def test_lanes_of_another_group_are_named(read, saved):
    record = "lane,time\n" + "".join(f"a,{t}\nb,{t + 20}\n" for t in (12, 14, 62, 64))
    with pytest.raises(hw.InputError, match=r"lane b pass on red.*lane=\['a'\]"):
        read(record, signals=saved(TWO_GROUPS, "signals.csv"), phase="K1")


@pytest.mark.parametrize(
    ("record", "signals", "options", "message"),
    [
        (RECORD, TWO_GROUPS, {}, r'K1, K2.*phase="K1"'),
        (RECORD, TWO_GROUPS, {"phase": "K3"}, "no phase K3"),
        (RECORD, SIGNALS["plain"][0], {"phase": 1}, "only one signal group"),
        (RECORD, SIGNALS["plain"][0], {"device": 1}, "no controller"),
        (RECORD, SIGNALS["plain"][0], {"split_at": 5}, "split_at.*does not apply"),
        (RECORD, SIGNALS["plain"][0] + "200,blue\n", {}, "Row 11 has 'blue'"),
        (RECORD, "time,state\n10,1\n20,2\n23,3\n", {}, "needs a column of times and one of states"),
        (RECORD, "time,state\n10,green\n60,green\n", {}, "only greens"),
        (RECORD, "time,state\n08:00:10,green\n08:00:40,red\n", {}, "one clock"),
        ("gap\n1.5\n2\n", SIGNALS["plain"][0], {}, "no passage times"),
        ("green_start,time\n10,12\n10,14\n", SIGNALS["plain"][0], {}, "greens of its own"),
    ],
)
def test_what_does_not_fit_is_refused(read, saved, record, signals, options, message):
    with pytest.raises(hw.InputError, match=message):
        read(record, signals=saved(signals, "signals.csv"), **options)
