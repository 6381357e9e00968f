"""The parts of the general mixed-integer programme."""

from optgap.registry import BoundPart, FormulationPart, Part, Problem

PROBLEM = Problem(
    name="mip",
    summary="any mixed-integer linear programme, from an MPS or LP file",
    paper="",
    objective="objective",
    instance="optgap.problems.mip.model:Programme",
    solution="optgap.problems.mip.model:Values",
    check="optgap.problems.mip.check:check",
    maximise="optgap.problems.mip.model:maximises",
    restate="optgap.scaling.mip:restate",
    heuristics={"dive": Part("optgap.hybrids.mip:dive", "a baseline: random dives through the LP")},
    formulations={"linear": FormulationPart("optgap.formulations.mip:LINEAR", "the file's model")},
    bounds={"variable-bounds": BoundPart("optgap.bounds.mip:variable_bounds", "without the rows")},
    readers=("optgap.data.mip.formats:read",),
    solution_readers=("optgap.data.mip.solutions:read",),
)
