"""The values of the sets and parameters that the glossaries introduce in words.

Each is a value, or a function of the symbol's indices. Those that a glossary defines by a formula
are not here: the tests work them out from that formula.
"""

import math
from itertools import product

import numpy as np

from optgap.formulations.agv_job_shop.horizon import dispatched
from optgap.formulations.agv_job_shop.loads import finite
from optgap.formulations.cell_layout.tight import symmetries
from optgap.formulations.line_sequencing.tight import _run_length
from optgap.problems.agv_job_shop.network import Network
from optgap.problems.cell_formation.arrays import to_works
from optgap.problems.cell_layout.arrays import forced_flows, to_hall
from optgap.problems.lot_sizing.arrays import lot_caps, to_arrays
from optgap.tolerance import with_room


def entries(array):
    return lambda *key: np.asarray(array)[key].item()


def job_shop(shop, tight):
    net = Network(shop)
    ops, trips = range(len(net.operations)), range(len(net.trips))
    upper = dispatched(net)[0] if tight else math.inf
    through = {
        (o, k): net.head[o][k] + net.time[o][k] + net.tail[o][k] for o in ops for k in net.time[o]
    }
    return {
        "J": range(len(shop.jobs)),
        "O": ops,
        "R": trips,
        "V": range(net.vehicles),
        "Omega": range(shop.machines + 1),
        "a_depot": shop.depot,
        "O_first": [o for o in ops if net.operations[o][1] == 0],
        "O_stay": [o for o in ops if net.operations[o] not in net.trips],
        "W": lambda o: list(net.time[o]),
        "K": list(net.users),
        "E": net.users.get,
        "R_from": [r for r in trips if net.ends(r)[0] is not None],
        "R_to": [r for r in trips if net.ends(r)[1] is not None],
        "R_0": [r for r in trips if net.may_be_instant(r)],
        "A": lambda r: net.places(net.trips[r][0], net.trips[r][1] - 1),
        "B": lambda r: net.places(*net.trips[r]),
        "i_op": lambda o: net.operations[o][0],
        "i_trip": lambda r: net.trips[r][0],
        "o_from": lambda r: net.ends(r)[0],
        "o_to": lambda r: net.ends(r)[1],
        "o_last": lambda i: net.number[i, len(shop.jobs[i]) - 1],
        "r_last": lambda i: net.trip_number[i, len(shop.jobs[i])],
        "P": lambda o, k: net.time[o][k],
        "tau": entries(shop.travel),
        "D": entries(shop.due_dates),
        "H": net.horizon,
        "H_disp": with_room(min(upper, net.horizon)),
        "Q_out": [
            key for key, time in through.items() if math.isinf(time) or time > with_room(upper)
        ],
        "Delta": shop.objective_step(),
        "T": net.longest_job,
        "h": lambda o, k: finite(net.head[o][k]),
        "g": lambda o, k: finite(net.tail[o][k]),
        "h_op": lambda o: min(net.head[o].values()),
        "g_op": lambda o: min(time + net.tail[o][k] for k, time in net.time[o].items()),
        "h_trip": net.trip_head,
        "g_trip": net.trip_tail,
    }


def cell_formation(factory, _):
    w = to_works(factory)
    part = np.repeat(range(w.parts), np.diff(w.first_step))
    step = np.repeat(range(len(part)), np.diff(w.first_option))
    rates, busiest = sorted({0, w.intra, w.inter}), int(w.low.sum(axis=1).argmax())
    ranked = sorted(np.flatnonzero(w.low[busiest]), key=lambda p: -w.low[busiest, p])

    def machines(h, o):
        hours, capacity = w.low[h, part[step[o]]] * w.hours[o], w.capacity[w.machine[o]]
        return math.ceil(round(hours / capacity, 6))

    return {
        "H": range(w.periods),
        "H_move": range(1, w.periods) if w.cells > 1 else [],
        "P": range(w.parts),
        "M": range(w.types),
        "C": range(w.cells),
        "J": range(len(part)),
        "O": lambda j: np.flatnonzero(step == j).tolist(),
        "p_op": entries(part),
        "m_opt": entries(w.machine),
        "t": entries(w.hours),
        "T": entries(w.capacity),
        "ED": entries(w.mean),
        "D_low": entries(w.low),
        "D_high": entries(w.high),
        "B": w.batch,
        "LB": w.min_size,
        "UB": w.max_size,
        "alpha": entries(w.purchase),
        "beta": entries(w.operating),
        "delta": entries(w.relocation),
        "gamma_out": w.inter,
        "gamma_in": w.intra,
        "kappa": w.deviation,
        "Gamma": range(len(rates)),
        "rho": entries(rates),
        "I": range(len(ranked)),
        "h_top": busiest,
        "j_top": entries(w.first_step[ranked]),
        "k": machines,
    }


def cell_layout(plan, _):
    hall = to_hall(plan)
    owner = np.repeat(range(len(plan.products)), np.diff(hall.first_step))
    costs = [cost for own in plan.products for step in own.operations for _, cost in step]
    triangles = np.array([np.broadcast_to(cost, 3) for cost in costs])
    return {
        "P": range(plan.periods),
        "M": range(plan.machines),
        "A": range(plan.places),
        "K": range(len(plan.products)),
        "L": range(len(owner)),
        "S": lambda step: range(*hall.first_option[step : step + 2]),
        "k_op": entries(owner),
        "m": entries(hall.machine),
        "D": entries(hall.demand),
        "N": entries(hall.batches),
        "S_fuzzy": [n for n, cost in enumerate(costs) if isinstance(cost, tuple)],
        "c_low": entries(triangles[:, 0]),
        "c_mid": entries(triangles[:, 1]),
        "c_high": entries(triangles[:, 2]),
        "h": entries(hall.haul),
        "d": entries(hall.distance),
        "r": entries(hall.relocation),
        "A_mirror": [a for a in range(plan.places) if symmetries(plan)[:, a].min() < a],
        "i_top": int(np.bincount(hall.machine).argmax()),
        "f": entries(forced_flows(hall)),
    }


def line(line, _):
    models, length = [m for m, d in enumerate(line.demand) if d], _run_length(line)
    blocks = [range(line.units - 1)[i : i + length] for i in range(0, line.units - 1, length)]
    runs = [
        run
        for size in sorted(set(map(len, blocks)))
        for run in product(models, repeat=size)
        if all(run.count(m) <= line.demand[m] for m in run)
    ]
    return {
        "I": range(line.units),
        "J": range(len(line.windows)),
        "M": models,
        "d": entries(line.demand),
        "mu": entries(line.mean_time),
        "Var": entries(line.variances),
        "Z": line.z,
        "L": entries(line.station_length),
        "v": line.conveyor_speed,
        "gamma": line.launch_interval,
        "C_U": line.utility_cost,
        "C_ID": line.idle_cost,
        "B": range(len(blocks)),
        "P": lambda b: blocks[b],
        "R": range(len(runs)),
        "F": lambda b: [r for r, run in enumerate(runs) if len(run) == len(blocks[b])],
        "k": lambda b, r, i: runs[r][blocks[b].index(i)],
        "N": lambda r: len(runs[r]),
        "m_run": lambda r, n: runs[r][n],
    }


def lot_sizing(plant, _):
    data = to_arrays(plant)
    own_cost = to_arrays(plant.model_copy(update={"charge": "assigned"})).cost

    def alike(s, t):
        tables = data.time[:, s, :, t], data.cost[:, s, :, t], data.capacity[s, :, t]
        return not any(np.ptp(table, axis=-1).any() for table in tables)

    return {
        "J": range(plant.products),
        "S": range(plant.stages),
        "T": range(plant.periods),
        "K": lambda s: range(plant.machines[s]),
        "d": entries(plant.demand),
        "I_0": entries(data.initial),
        "b": entries(data.time),
        "P": entries(own_cost),
        "h": entries(data.holding),
        "CE": entries(data.price),
        "C": entries(data.capacity),
        "H": with_room(float(data.capacity.max())),
        "U": entries(lot_caps(data)),
        "A": [key for key in product(range(plant.stages), range(plant.periods)) if alike(*key)],
    }


VALUES = {
    "agv-job-shop": job_shop,
    "cell-formation": cell_formation,
    "cell-layout": cell_layout,
    "line-sequencing": line,
    "lot-sizing": lot_sizing,
}
