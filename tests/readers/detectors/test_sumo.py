"""SUMO's loop output and signal files."""

import pytest

import headways as hw


def loop(*rows):
    lines = (
        f'<instantOut id="{name}" time="{time}" state="{state}" vehID="{vehicle}" gap="99"/>'
        for name, time, state, vehicle in rows
    )
    return '<?xml version="1.0"?>\n<instantE1>\n' + "\n".join(lines) + "\n</instantE1>\n"


def passing(*times, name="a"):
    steps = ((0, "enter"), (0.25, "stay"), (0.5, "leave"))
    return [(name, time + delay, state, f"v{time}") for time in times for delay, state in steps]


def states(*rows):
    lines = (f'<tlsState time="{time}" id="J" state="{state}"/>' for time, state in rows)
    return f"<tlsStates>{''.join(lines)}</tlsStates>"


LOOP = loop(*passing(12, 14, 21, 62, 65))  # the vehicle at 21 passes on yellow
STATES = states((0, "r"), (10, "G"), (20, "y"), (23, "r"), (60, "G"), (70, "y"), (73, "r"))
SWITCHES = """<tlsSwitches>
<tlsSwitch id="J" fromLane="in_0" toLane="out_0" begin="10" end="20"/>
<tlsSwitch id="J" fromLane="in_0" toLane="out_0" begin="60" end="70"/>
</tlsSwitches>"""
GAPS = [None, 1.5, 6.5, None, 2.5]


@pytest.mark.parametrize("signals", [STATES, SWITCHES], ids=["states", "switches"])
def test_either_signal_file_keeps_the_yellow(read, gaps, saved, signals):
    data = read(LOOP, signals=saved(signals, "tls.xml"))
    assert gaps(data) == GAPS
    assert data["time_in"].values.tolist() == [2, 4, 11, 2, 5]


def test_without_signals_runs_are_split_at_long_gaps(read, gaps):
    data = read(LOOP)
    assert gaps(data) == GAPS
    assert "split at gaps longer than 10 s" in data.attrs["notes"]
    assert gaps(LOOP, split_at=5) == [None, 1.5, None, None, 2.5]


def test_either_event_may_be_missing(gaps):
    rows = [*passing(0), ("a", 2, "enter", "x"), *passing(4), ("a", 6.5, "leave", "y"), *passing(8)]
    assert gaps(loop(*rows)) == [None, 1.5, None, None, 1.5]


def test_loops_are_lanes(read, gaps):
    content = loop(*passing(0, 2), *passing(1, 4, name="b"))
    assert read(content)["lane"].values.tolist() == ["a", "a", "b", "b"]
    assert gaps(content, detector="b") == [None, 2.5]


def test_links_with_different_greens_need_a_choice(gaps, saved):
    signals = saved(states((10, "Gr"), (23, "rG"), (60, "Gr"), (73, "rG")), "tls.xml")
    with pytest.raises(hw.InputError, match="--phase"):
        gaps(LOOP, signals=signals)
    assert gaps(LOOP, signals=signals, phase=0) == GAPS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_never_expanded(read, saved, encoding):
    other = saved("14", "other.txt")
    for entity in ('"14"', f'SYSTEM "{other.as_uri()}"'):
        doctype = f"<!DOCTYPE instantE1 [<!ENTITY t {entity}>]>\n"
        content = LOOP.replace('"14"', '"&t;"').replace("<instantE1>", doctype + "<instantE1>")
        assert "&t;" in content
        with pytest.raises(hw.InputError, match="Line 2 has a DOCTYPE"):
            read(content.encode(encoding))
        with pytest.raises(hw.InputError, match=r"signal file.*DOCTYPE"):
            read(LOOP, signals=saved((doctype + STATES).encode(encoding), "tls.xml"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LOOP[:-30], "Line 17 is not well-formed"),
        (LOOP.replace('time="14"', 'time="soon"'), "Line 6 has 'soon'"),
        (STATES, "signal file.*--signals"),
        ("<instantE1>\n</instantE1>", "No vehicle"),
        ('<detector>\n<interval begin="0"/></detector>', "counts by intervals"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(hw.InputError, match=message):
        read(content)
