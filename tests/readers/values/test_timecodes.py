"""Timecodes, frame numbers and minutes.seconds."""

import pytest

import headways as hw


@pytest.mark.parametrize(
    ("content", "unit", "expected"),
    [
        ("Time\n00:59:59:20\n01:00:01:05\n", "25fps", 1.4),
        ("Time (mm:ss:ff)\n59:59:20\n60:01:05\n", "25fps", 1.4),
        ("Timecode (30 fps)\n00:00:01:00\n00:00:02:15\n", None, 1.5),
        ("Frame (25 fps)\n100\n135\n", None, 1.4),
        ("Min,Sec,Frame\n0,59,20\n1,1,5\n", "25fps", 1.4),
        ("Time (mm:ss:cc)\n01:59:80\n02:01:20\n", None, 1.4),
        ("Time (mm:ss)\n01:59\n02:01\n", None, 2),
        ("Time (mm.ss)\n1.5\n2\n", None, 10),
        ("Time\n1.58\n2.01\n", "mm.ss", 3),
        # Drop-frame counting skips two numbers each minute, except each tenth.
        ("Time\n00:00:59;00\n00:01:01;00\n", "29.97fps", 58 * 1.001 / 30),
        ("Time\n00:09:59;00\n00:10:01;00\n", "29.97fps", 60 * 1.001 / 30),
        ("Time\n00:00:59:00\n00:01:01:00\n", "29.97fps", 60 * 1.001 / 30),
    ],
)
def test_the_gap_between_two_times(gaps, content, unit, expected):
    assert gaps(content, unit=unit) == [None, pytest.approx(expected, abs=1e-8)]


def frames(header):
    counts = range(0, 120 * 53, 53)
    return header + "".join(f"\n{n // 1500:02}:{n // 25 % 60:02}:{n % 25:02}" for n in counts)


@pytest.mark.parametrize(
    ("content", "unit", "message"),
    [
        ("Time\n00:00:01:00\n00:00:02:15\n", None, "frame rate"),
        ("Time\n00:00:01:00\n00:00:02:27\n", "25fps", "Row 3.*only 25 frames"),
        (frames("Time"), None, "frame rate"),
        (frames("Time"), "30fps", "fewer than 30 frames"),
        ("Time (mm.ss)\n1.58\n1.75\n", None, "Row 3.*not minutes.seconds"),
    ],
    ids=range(5),
)
def test_faults_are_named(read, content, unit, message):
    with pytest.raises(hw.InputError, match=message):
        read(content, unit=unit)
