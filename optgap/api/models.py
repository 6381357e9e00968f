"""The formulations themselves, as files."""

from pathlib import Path

from optgap.api.single import FilePath
from optgap.data.files import write_atomically
from optgap.data.load import InstanceSource, load_instance
from optgap.errors import InputError
from optgap.formulations.export import FORMATS, export_text


def export(instance: InstanceSource, path: FilePath, formulation: str | None = None) -> None:
    """Write a linear formulation, by default the strongest, as LP or MPS by the path's ending."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError("the name must end in .lp or .mps", path)
    write_atomically(Path(path), export_text(load_instance(instance), formulation, kind))
