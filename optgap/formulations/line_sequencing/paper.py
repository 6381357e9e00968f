"""The model of Fattahi, Askari and Askari (2017), and its exact linear form.

One model fills each position, so the square root over the assignment variables is a constant per
model. Positions along the line are written as times since the unit entered the station, which
makes the paper's equation (3) unnecessary.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import pyomo.environ as pyo

from optgap.formulations.base import Formulation, chosen
from optgap.formulations.devices import Expression
from optgap.problems.line_sequencing.model import Line
from optgap.solvers.base import Model

Work = Callable[[Line, Model, int, int], Expression]


def chance_constrained(line: Line, m: Model, i: int, j: int) -> Expression:
    """The time of position i at station j as in (10-13): a mean plus z standard deviations."""
    mean = sum(line.mean_time[k][j] * m.x[i, k] for k in m.models)
    variances = line.variances
    return mean + line.z * pyo.sqrt(sum(variances[k][j] * m.x[i, k] for k in m.models))


def constant_quantile(_: Line, m: Model, i: int, j: int) -> Expression:
    """The same time, with the root taken per model. With no variance this gives (4-7)."""
    return sum(m.time[k, j] * m.x[i, k] for k in m.models)


def assignment(line: Line) -> Model:
    """A model for each position, and no timing yet."""
    times = line.times
    model = pyo.ConcreteModel()
    model.units = pyo.Set(initialize=range(line.units), doc="positions in the sequence")
    model.models = pyo.Set(initialize=[k for k, d in enumerate(line.demand) if d], doc="models")
    model.stations = pyo.Set(initialize=range(len(line.windows)), doc="stations")
    model.time = pyo.Param(
        model.models, model.stations, initialize=lambda _, k, j: times[k][j], doc="time quantile"
    )
    model.x = pyo.Var(
        model.units, model.models, within=pyo.Binary, doc="1 if the position holds the model"
    )

    @model.Constraint(model.units)
    def one_model_per_position(m: Model, i: int) -> Expression:
        """(1) Each position in the sequence holds exactly one model."""
        return sum(m.x[i, k] for k in m.models) == 1

    @model.Constraint(model.models)
    def demand_met(m: Model, k: int) -> Expression:
        """(2) Each model occurs as often as the part set asks."""
        return sum(m.x[i, k] for i in m.units) == line.demand[k]

    return model


def build(line: Line, *, work: Work = constant_quantile) -> Model:
    """Equations 1-3 and 10-13."""
    window, interval, last = line.windows, line.launch_interval, line.units - 1
    model = assignment(line)
    visits = model.units, model.stations
    model.start = pyo.Var(
        range(line.units + 1),
        model.stations,
        bounds=lambda _, i, j: (0, max(0.0, window[j] - interval) if i else 0),
        doc="how long after its entry work on a unit starts; the extra one is the carry-over",
    )
    model.utility = pyo.Var(*visits, within=pyo.NonNegativeReals, doc="work left to a helper")
    model.idle = pyo.Var(*visits, within=pyo.NonNegativeReals, doc="the wait after a unit")

    @model.Expression(*visits)
    def end(m: Model, i: int, j: int) -> Expression:
        """When the operator leaves a unit."""
        return m.start[i, j] + work(line, m, i, j) - m.utility[i, j]

    @model.Constraint(*visits)
    def next_start(m: Model, i: int, j: int) -> Expression:
        """(10, 13) The operator meets the next unit, or waits. Mended: it sets the carry-over."""
        return m.start[i + 1, j] == m.end[i, j] - interval + m.idle[i, j]

    @model.Constraint(*visits)
    def station_end(m: Model, i: int, j: int) -> Expression:
        """(11, 12) Work past the station's end is utility work. Mended: for the last unit too."""
        return m.end[i, j] <= window[j]

    @model.Objective()
    def objective(m: Model) -> Expression:
        """Utility work, the carry-over included, and idle time but for the last wait."""
        carried = sum(m.start[last + 1, j] for j in m.stations)
        waiting = sum(m.idle[i, j] for i, j in m.idle if i < last)
        return line.utility_cost * (sum(m.utility.values()) + carried) + line.idle_cost * waiting

    return model


def decode(_: Line, model: Model) -> dict[str, Any]:
    """The model at each position."""
    return {"sequence": [chosen({k: model.x[i, k] for k in model.models}) for i in model.units]}


def size(line: Line) -> float:
    """Two rows per unit and station."""
    return line.units * len(line.windows) * (2 * len(line.demand) + 6)


MINLP = Formulation(partial(build, work=chance_constrained), decode, size)
LINEAR = Formulation(build, decode, size)
