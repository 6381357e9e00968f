"""The parts of the general mixed-integer programme."""

from optgap.define import define_problem
from optgap.registry import BoundPart, FormulationPart, Part

PROBLEM = define_problem(
    "mip",
    summary="any mixed-integer linear programme, from an MPS or LP file",
    instance="optgap.problems.mip.model:Programme",
    solution="optgap.problems.mip.model:Values",
    check="optgap.users.programmes:check",
    maximise="optgap.problems.mip.model:maximises",
    sizes="optgap.problems.mip.model:sizes",
    restate="optgap.scaling.mip:restate",
    heuristics={"dive": Part("optgap.hybrids.mip:dive", "a baseline: random dives through the LP")},
    models={"linear": FormulationPart("optgap.formulations.mip:LINEAR", "the file's model")},
    bounds={"variable-bounds": BoundPart("optgap.bounds.mip:variable_bounds", "without the rows")},
    read=("optgap.data.mip.formats:read",),
    solution_readers=("optgap.data.mip.solutions:read",),
)
