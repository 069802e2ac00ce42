"""Small files in the layouts that people publish, against the gaps that they were made from."""

import json

import pytest

import headways as hw


def is_right(data, case):
    gaps = data["clearance"].dropna("vehicle").values
    return any(
        (gaps.size, gaps.mean()) == (count, pytest.approx(mean, abs=5e-5))
        for count, mean in case["answers"]
    )


@pytest.mark.parametrize("with_options", [True, False])
def test_each_gives_its_answer_or_without_its_options_an_error(real_data, with_options):
    folder = real_data.parent / "cases"
    if not folder.is_dir():
        pytest.skip("the sample files are not here")
    wrong = []
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        options = dict(case.get("options", {}))
        if "signals" in options:
            options["signals"] = folder / options["signals"]
        if with_options:
            wrong += [case["file"]] * (
                not is_right(hw.read(folder / case["file"], **options), case)
            )
        elif options and not options.keys() & {"signals", "phase"}:
            with pytest.raises(hw.InputError):
                hw.read(folder / case["file"])
    assert not wrong
