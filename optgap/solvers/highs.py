"""HiGHS through highspy, whose callbacks give the trace that Pyomo's interfaces do not."""

import math
import os
from typing import Any

import highspy
import numpy as np

from optgap.errors import MethodError
from optgap.problems.grains import Vector
from optgap.solvers.base import (
    INFEASIBLE,
    RELATIVE_GAP,
    UNBOUNDED,
    UNSOLVED,
    Outcome,
    Search,
    stopped,
)
from optgap.solvers.locate import THREADS_VARIABLE
from optgap.solvers.matrix import Matrix

_Status = highspy.HighsModelStatus


def solve(matrix: Matrix, search: Search) -> Outcome:
    """Solve a linear model."""
    highs, is_mip = to_highs(matrix), matrix.is_mixed_integer
    highs.setOptionValue("random_seed", search.seed % 2**31)
    if search.brief:
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    if search.cautious:
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("mip_feasibility_tolerance", 1e-9)
        highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    if search.start is not None and is_mip:
        start = highspy.HighsSolution()
        start.col_value, start.value_valid = search.start, True
        # HiGHS would mend a poor start, and pass the bounds of that restricted model on as true.
        if matrix.accepts(search.start):
            highs.setSolution(start)

    def on_progress(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            search.on_bound(event.data_out.mip_dual_bound)
        if raised or not search.time_left():
            event.interrupt()

    raised: list[Exception] = []

    def on_solution(event: Any) -> None:
        try:
            search.on_point(event.data_out.mip_solution)
        except Exception as error:  # HiGHS would turn it into a "solve error"
            raised.append(error)

    highs.cbMipImprovingSolution += on_solution
    highs.cbMipInterrupt += on_progress
    if not search.time_left():
        return UNSOLVED
    highs.setOptionValue("time_limit", search.time_left())
    run(highs)
    if raised:
        raise raised[0]
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return INFEASIBLE
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        return UNBOUNDED
    if status not in (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt):
        raise MethodError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found or status == _Status.kOptimal:
        search.on_point(highs.getSolution().col_value)
    if status == _Status.kOptimal:
        return Outcome("optimal", info.mip_dual_bound if is_mip else info.objective_function_value)
    # Stopped before its search began, HiGHS leaves a default in the place of the bound.
    searched = is_mip and info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
    return stopped(found, info.mip_dual_bound if searched else -math.inf)


def run(highs: Any) -> None:
    """A thread's first solve fixes its count of helpers. If that was a user's, take theirs."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        highs.setOptionValue("threads", 0)
        highs.run()


def quick_point(matrix: Matrix, seconds: float) -> Vector | None:
    """The best point that HiGHS finds in the time, without the model's sets. It proves nothing."""
    try:
        highs = to_highs(matrix)
    except MethodError:
        return None
    highs.setOptionValue("time_limit", seconds)
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    run(highs)
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if found else None


def to_highs(matrix: Matrix) -> Any:
    """A silent HiGHS that holds the model."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", int(os.environ.get(THREADS_VARIABLE, "1")))
    highs.setOptionValue("mip_rel_gap", RELATIVE_GAP)
    highs.setOptionValue("mip_abs_gap", RELATIVE_GAP)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    highs.setOptionValue("small_matrix_value", 1e-12)
    rows = matrix.rows
    status = highs.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz),
        *(highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
        *(rows.indptr, rows.indices, rows.data),
        (matrix.integer & matrix.is_mixed_integer).astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise MethodError("HiGHS refused the model; some of its numbers may be too large")
    return highs
