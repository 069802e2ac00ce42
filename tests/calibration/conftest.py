import pytest

import headways as hw


@pytest.fixture(scope="session")
def lane():
    return hw.simulate("plcf", runs=150, seed=1, g_mean=0.6)


@pytest.fixture(scope="session")
def calibrated(lane):
    return hw.calibrate(lane, ["gcf", "plcf", "gig"], ["g_mean", "gcf.theta"], runs=600)
