"""Users' code as content, so that a run's key can hash it and a job can carry it anywhere."""

import ast
import hashlib
import importlib.util
import sys
import tempfile
import traceback
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType

from optgap.errors import InputError

MAX_SHIPPED = 32 * 2**20


@dataclass(frozen=True)
class Source:
    """A file and the modules beside it that it imports, as they were when first read."""

    path: Path
    files: tuple[tuple[str, bytes], ...] = field(repr=False)
    """By path from the file's folder, the file itself first."""

    @property
    def digest(self) -> str:
        """A hash of the content, whatever the place."""
        total = hashlib.sha256()
        for _, content in self.files:
            total.update(hashlib.sha256(content).digest())
        return total.hexdigest()[:20]


def read_source(path: Path) -> Source:
    """A file. If it is Python, it must parse, and its imports from its own folder come along."""
    files: dict[str, bytes] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop(0)
        name = file.relative_to(path.parent).as_posix()
        if name in files:
            continue
        try:
            files[name] = file.read_bytes()
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", file) from None
        if file.suffix == ".py":
            waiting += _local_imports(parse(files[name], file), path.parent)
    return Source(path.absolute(), tuple(files.items()))


def parse(content: bytes, file: Path) -> ast.Module:
    """The syntax tree of a user's Python file."""
    try:
        return ast.parse(content)
    except SyntaxError as error:
        raise InputError(error.msg, file, f"line {error.lineno or 1}") from None
    except ValueError:
        raise InputError("is not a Python file", file) from None


def _local_imports(tree: ast.Module, folder: Path) -> list[Path]:
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module.partition(".")[0])
    found = []
    for name in sorted(names - {"optgap"}):
        if (folder / name / "__init__.py").is_file():
            found += sorted((folder / name).rglob("*.py"))
        elif (folder / f"{name}.py").is_file():
            found.append(folder / f"{name}.py")
    return found


@cache
def locate(source: Source) -> Path:
    """The file where it stands if it is there and unchanged, else a temporary copy."""
    originals = [(source.path.parent / name, content) for name, content in source.files]
    if all(path.is_file() and path.read_bytes() == content for path, content in originals):
        return source.path
    folder = Path(tempfile.mkdtemp(prefix="optgap-"))
    for name, content in source.files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        (folder / name).chmod(0o700)
    return folder / source.files[0][0]


@cache
def import_source(source: Source) -> ModuleType:
    """Run a Python file as a module, once per process and content."""
    path = locate(source)
    spec = importlib.util.spec_from_file_location(f"optgap_user_{source.digest}", path)
    assert spec
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    # Another user's file, or an earlier version of this one, may have had helpers of these names.
    helpers = {name.removesuffix(".py").partition("/")[0] for name, _ in source.files[1:]}
    for name in [name for name in sys.modules if name.partition(".")[0] in helpers]:
        del sys.modules[name]
    sys.path.insert(0, str(path.parent))
    wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    importlib.invalidate_caches()
    try:
        exec(compile(source.files[0][1], path, "exec"), vars(module))
    except InputError as error:
        raise InputError(str(error), source.path) from None
    except Exception as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)
        ]
        cause = f"{type(error).__name__}: {error}"
        raise InputError(cause, source.path, f"line {lines[-1]}" if lines else None) from None
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        sys.path.remove(str(path.parent))
        sys.path.append(str(path.parent))  # for imports inside functions
    return module
