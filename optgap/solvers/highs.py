"""HiGHS through highspy, whose callbacks give the trace that Pyomo's interfaces do not."""

import math
import os
from typing import Any

import highspy
import numpy as np

from optgap.errors import MethodError
from optgap.solvers.base import INFEASIBLE, RELATIVE_GAP, UNSOLVED, Model, Outcome, Request, stopped
from optgap.solvers.locate import THREADS_VARIABLE
from optgap.solvers.matrix import Matrix, to_matrix

_Status = highspy.HighsModelStatus


def solve(model: Model, request: Request) -> Outcome:
    """Solve a linear model."""
    matrix = to_matrix(model, request.relax)
    highs = to_highs(matrix)
    is_mip = bool(matrix.integer.any())
    highs.setOptionValue("random_seed", request.seed % 2**31)
    if request.warm and (start := _completed_start(matrix, request)) is not None:
        highs.setSolution(start)

    def on_solution(event: Any) -> None:
        matrix.load(event.data_out.mip_solution)
        request.on_solution()

    def on_progress(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            request.on_bound(event.data_out.mip_dual_bound)
        if not request.time_left():
            event.interrupt()

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_progress
    if not request.time_left():
        return UNSOLVED
    highs.setOptionValue("time_limit", request.time_left())
    highs.run()
    if highs.getModelStatus() in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        # Presolve can err where limits nearly meet, so its word gets a second opinion.
        doubtful = highs.getModelStatus() != _Status.kInfeasible
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", request.time_left() / 4)
        highs.run()
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if highs.getModelStatus() == _Status.kInfeasible or not (found or doubtful):
            return INFEASIBLE

    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
        raise MethodError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        matrix.load(highs.getSolution().col_value)
        request.on_solution()
    if status == _Status.kOptimal:
        return Outcome("optimal", info.mip_dual_bound if is_mip else info.objective_function_value)
    # Stopped before its search began, HiGHS leaves a default in the place of the bound.
    searched = is_mip and info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
    return stopped(found, info.mip_dual_bound if searched else -math.inf)


def _completed_start(matrix: Matrix, request: Request) -> Any:
    """A whole solution with the start's integer values, if there is one.

    HiGHS could complete the start itself, but would pass the bounds of that restricted model to
    the callbacks as if they were the whole model's.
    """
    start = matrix.start()
    columns, values = np.array(list(start), dtype=np.int32), np.array(list(start.values()))
    highs = to_highs(matrix)
    highs.changeColsBounds(len(start), columns, values, values)
    highs.setOptionValue("time_limit", request.time_left() / 4)
    highs.run()
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return highs.getSolution() if found else None


class FixedColumns:
    """One model, solved again and again with some of its variables held at given values."""

    def __init__(self, model: Model, variables: list[Any]) -> None:
        self._matrix = to_matrix(model)
        column = {id(variable): i for i, variable in enumerate(self._matrix.variables)}
        self._known = np.array([id(variable) in column for variable in variables], dtype=bool)
        self._columns = np.array([column[id(v)] for v in variables if id(v) in column], np.int32)

    def solve(self, values: Any, seconds: float) -> float | None:
        """The optimum, loaded into the model. Infinite if there is none; None if out of time."""
        highs, held = to_highs(self._matrix), np.asarray(values, dtype=float)[self._known]
        highs.changeColsBounds(len(held), self._columns, held, held)
        highs.setOptionValue("time_limit", seconds)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        highs.run()
        if highs.getModelStatus() != _Status.kOptimal:
            return math.inf if highs.getModelStatus() == _Status.kInfeasible else None
        self._matrix.load(highs.getSolution().col_value)
        info = highs.getInfo()
        return info.mip_dual_bound if self._matrix.integer.any() else info.objective_function_value


def to_highs(matrix: Matrix) -> Any:
    """A silent HiGHS that holds the model."""
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.rows.shape
    lp.col_cost_, lp.offset_ = matrix.cost, matrix.offset
    lp.col_lower_, lp.col_upper_ = matrix.lower, matrix.upper
    lp.row_lower_, lp.row_upper_ = matrix.row_lower, matrix.row_upper
    lp.a_matrix_.start_ = matrix.rows.indptr
    lp.a_matrix_.index_ = matrix.rows.indices
    lp.a_matrix_.value_ = matrix.rows.data
    if matrix.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[whole] for whole in matrix.integer.tolist()]
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", int(os.environ.get(THREADS_VARIABLE, "1")))
    highs.setOptionValue("mip_rel_gap", RELATIVE_GAP)
    highs.setOptionValue("mip_abs_gap", RELATIVE_GAP)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise MethodError("HiGHS refused the model; some of its numbers may be too large")
    return highs
