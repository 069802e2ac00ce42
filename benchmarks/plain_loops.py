"""The default rules of each model, one car at a time in plain Python.

They are the peer in `simulators.py`, and the witness that the tests hold each kernel against.
Each returns the passage times of one run. `random()` gives the numbers that every run uses in
a fixed order; `coin(...)` gives those that only some steps need, and is told the step, so that
a test can hand it the kernel's number.
"""

import math
from collections.abc import Callable
from itertools import accumulate
from random import random as _random

Random = Callable[[], float]
Coin = Callable[..., float]


def _any_coin(*step: int) -> float:
    return _random()


def gcf(
    random: Random = _random,
    coin: Coin = _any_coin,
    *,
    vehicles: int = 12,
    step: float = 0.3,
    w_start: float = 2.7,
    w_max: float = 16.0,
    a_start: float = 2.0,
    a_plus: float = 4.4,
    a_minus: float = 7.0,
    g_start: float = 2.2,
    g_min: float = 0.5,
    g_max: float = 15.0,
    horizon: float = 8.0,
    p: float = 0.38,
    theta: float = 0.8,
) -> list[float]:
    """Discharge one GCF queue."""
    earlier_gap = [g_min + (g_start - g_min) * random() for _ in range(vehicles)]
    x = _line_up(earlier_gap)
    speed, flag = [0.0] * vehicles, [False] * vehicles
    times, tick = [], 0
    while x[-1] < 0:
        ahead, ahead_moved, u = math.inf, math.inf, 0.0
        for car in range(vehicles):
            here, v = x[car], speed[car]
            r = ahead - here
            if flag[car] and v >= w_start:
                w, flag[car] = v, False
            elif flag[car] or 0 < v < w_start:
                w, flag[car] = (v + a_start * step if r > g_min else 0.0), True
            elif v == 0:
                w, flag[car] = 0.0, r > g_start
            elif r >= g_max:
                w = min(v + a_plus * step, w_max)
            elif v - u > (r - g_min) / horizon:
                w = max(v - a_minus * step, 0.0)
            else:
                b = v * r / earlier_gap[car]
                wish = theta * b if coin(tick, car) < p else max(b / theta, w_start)
                w = min(wish, v + a_plus * step, w_max)
            reach = ahead_moved - here - g_min
            if w * step > reach:
                w = max(reach, 0.0) / step
            ahead, ahead_moved, u = here, here + step * w, v
            x[car], speed[car], earlier_gap[car] = ahead_moved, w, r
            if here < 0 <= ahead_moved:
                times.append(tick * step - here / w)
        tick += 1
    return times


def plcf(
    random: Random = _random,
    *,
    vehicles: int = 12,
    step: float = 0.2,
    w_max: float = 14.0,
    a_plus: float = 4.35,
    a_minus: float = 7.0,
    theta: float = 0.7,
    g_mean: float = 1.5,
) -> list[float]:
    """Discharge one PLCF queue."""
    own_gap = [-g_mean * math.log(random()) for _ in range(vehicles)]
    x, speed = _line_up(own_gap), [0.0] * vehicles
    gain, noise = a_plus * step, theta * a_minus * step
    times, tick = [], 0
    while x[-1] < 0:
        ahead, u = math.inf, 0.0
        for car in range(vehicles):
            here, v = x[car], speed[car]
            safe = u + (ahead - here - own_gap[car] - step * u) / ((v + u) / (2 * a_minus) + step)
            w = max(0.0, min(w_max, safe, v + gain) - random() * noise)
            moved = here + step * w
            x[car], speed[car] = moved, w
            ahead, u = here, v
            if here < 0 <= moved:
                times.append(tick * step - here / w)
        tick += 1
    return times


def ab(
    random: Random = _random,
    coin: Coin = _any_coin,
    *,
    vehicles: int = 36,
    moves: int = 8000,
    levels: int = 10,
    w_max: float = 0.7,
    gamma: float = 8.15,
    eta: float = 0.3,
    free_gap: float = 10.8,
) -> list[float]:
    """Anneal one AB ring."""
    spacing = (vehicles - free_gap) / (vehicles - 1)
    x = [(vehicles - 1 - car) * spacing for car in range(vehicles)]
    line, last, stride = x[0] + spacing, vehicles - 1, w_max / levels
    level = [0] * vehicles
    times: list[float] = []
    for step in range(1, moves + 1):
        car = int(random() * vehicles)
        here = x[car]
        front = (x[car - 1] if car else x[last] + vehicles) - here
        back = here - (x[car + 1] if car < last else x[0] - vehicles)
        tried = min(level[car] + 1, levels)
        d = random() * stride * tried
        if d < front:
            rise = eta / (back + d) + 1 / (front - d) - eta / back - 1 / front
            if rise <= 0 or coin(step) < math.exp(-gamma * rise):
                x[car], level[car] = here + d, tried
                if here <= line < here + d:
                    times.append(step)
                continue
        level[car] = max(tried - 2, 0)
    return times


def _line_up(gaps: list[float]) -> list[float]:
    return [-distance for distance in accumulate(gaps)]
