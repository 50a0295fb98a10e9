"""Simulated units, stepped in time, and their exact figures. None of it uses the code under test."""

import numpy as np

# Gain, lag and dead time of each element. Wood and Berry, Chem. Eng. Sci. 28 (1973) 1707.
WOOD_BERRY = [[(12.8, 16.7, 1), (-18.9, 21.0, 3)], [(6.6, 10.9, 7), (-19.4, 14.4, 3)]]
COUPLED = [[(2.0, 40, 6), (1.2, 55, 10)], [(0.9, 50, 12), (1.5, 30, 5)]]


def names(size, closed=False):
    kinds = ("pv", "op", "sp") if closed else ("pv", "op")
    return {f"{kind}s": [f"{kind}{k + 1}" for k in range(size)] for kind in kinds}


def doublets(size, hold=250, amplitude=5.0):
    """Each signal in turn goes up, down and back."""
    levels = np.zeros((3 * size + 1, size))
    for k in range(size):
        levels[3 * k + 1 : 3 * k + 3, k] = amplitude, -amplitude
    return np.repeat(levels, hold, axis=0)


def stepped(plant, moves, settings=None, noise=0.0, loads=0.0, seed=0, step=1.0):
    """PVs and OPs, a row for each step. `moves` are the OPs, or the setpoints under PI `settings`.

    An element whose lag is None integrates.
    """
    gain, lag, delay = np.moveaxis(np.array(plant, float), 2, 0)
    kept = np.where(np.isnan(lag), 1.0, np.exp(-step / lag))
    taken = gain * np.where(np.isnan(lag), step, 1 - kept)
    late, size = np.round(delay / step).astype(int), len(plant)
    pv = noise * np.random.default_rng(seed).normal(size=moves.shape)
    op, state, total = np.zeros(moves.shape), np.zeros((size, size)), np.zeros(size)
    for k in range(len(moves)):
        pv[k] += state.sum(axis=1)
        op[k] = moves[k]
        if settings is not None:
            (kc, ti), error = np.transpose(settings), moves[k] - pv[k]
            total += error * step / ti
            op[k] = kc * (error + total)
        arriving = (op[np.maximum(k - late, 0), np.arange(size)] + loads) * (k >= late)
        state = kept * state + taken * arriving
    return pv, op


def logged(plant, moves=None, settings=None, noise=0.05, seed=0):
    moves = doublets(len(plant)) if moves is None else moves
    pv, op = stepped(plant, moves, settings, noise, seed=seed)
    signals = {"pv": pv, "op": op} | ({} if settings is None else {"sp": moves})
    columns = {f"{kind}{k + 1}": 50 + x[:, k] for kind, x in signals.items() for k in range(len(plant))}
    return {"time_s": np.arange(len(moves), dtype=float), **columns}


def settings_of(result):
    return [(loop["recommended"]["kc"], loop["recommended"]["ti"]) for loop in result["loops"]]


def peak_sensitivities(plant, settings):
    gain, lag, delay = np.moveaxis(np.array(plant, float), 2, 0)
    (kc, ti), s = np.transpose(settings), 1j * np.geomspace(1e-4, 10, 4000)[:, None, None]
    loop = (
        gain
        * np.exp(-delay * s)
        / np.where(np.isnan(lag), s, np.nan_to_num(lag) * s + 1)
        * kc
        * (1 + 1 / (ti * s))
    )
    return abs(np.diagonal(np.linalg.inv(np.eye(len(plant)) + loop), axis1=1, axis2=2)).max(axis=0)


def load_errors(plant, settings, duration=1500, step=0.25):
    """The IAE of each PV, summed over a unit load at each OP."""
    rest = np.zeros((int(duration / step), len(plant)))
    runs = (stepped(plant, rest, settings, loads=load, step=step)[0] for load in np.eye(len(plant)))
    return sum(abs(pv).sum(axis=0) * step for pv in runs)


def cascade_log(master=None, slave=(0.5, 6.0), noise=(0.05, 0.1), seed=0, moves=None):
    """A flow of 1.5·exp(−s)/(5s + 1) heats by 2·exp(−15s)/(120s + 1). By default the master is in manual."""
    moves = doublets(1, 600, 4.0)[:, 0] if moves is None else moves
    sensed = np.random.default_rng(seed).normal(size=(len(moves), 2)) * noise
    flow, heat, valve, demand, totals = *np.zeros((4, len(moves) + 1)), np.zeros(2)
    for k, move in enumerate(moves):
        sensed[k] += heat[k], flow[k]
        demand[k] = move
        if master:
            totals[0] += (move - sensed[k, 0]) / master[1]
            demand[k] = master[0] * (move - sensed[k, 0] + totals[0])
        totals[1] += (demand[k] - sensed[k, 1]) / slave[1]
        valve[k] = slave[0] * (demand[k] - sensed[k, 1] + totals[1])
        flow[k + 1] = flow[k] - np.expm1(-1 / 5) * (1.5 * valve[max(k - 1, 0)] - flow[k])
        heat[k + 1] = heat[k] - np.expm1(-1 / 120) * (2 * flow[max(k - 15, 0)] - heat[k])
    columns = {"heat": sensed[:, 0], "flow": sensed[:, 1], "flow_sp": demand[:-1], "valve": valve[:-1]}
    columns |= {"heat_sp": moves} if master else {}
    return {"time_s": np.arange(len(moves), dtype=float)} | {name: 50 + x for name, x in columns.items()}
