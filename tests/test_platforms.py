"""What differs between systems, as far as any one of them can test it."""

import os
import sys

import pytest

from optgap.cli.listing import show_list
from optgap.errors import InputError
from optgap.processes import decode_output
from optgap.solvers import locate
from optgap.temporary import first_ascii_folder
from optgap.users import method_names as user_methods
from optgap.users.commands import command_line, join_command, split_command

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r'"C:\Program Files\x.exe" {instance}', [r"C:\Program Files\x.exe", "{instance}"]),
        (r"'C:\my tools\x' .\a\b \\host\c", [r"C:\my tools\x", r".\a\b", r"\\host\c"]),
        (r"""x --to="C:\a b\" --as='c d' "" """, ["x", "--to=C:\\a b\\", "--as=c d", ""]),
        (r"C:\O'Brien\x C:\O'Brien\y", [r"C:\O'Brien\x", r"C:\O'Brien\y"]),
        ("""x "it's" '{"a": 1}'""", ["x", "it's", '{"a": 1}']),
    ],
)
def test_on_windows_quotes_group_words_and_backslashes_stay(text, words):
    assert split_command(text, windows=True) == words


@pytest.mark.parametrize("text", ['x "a b', "x 'a b", 'x a"b'])
def test_an_open_quote_is_refused_on_windows(text):
    with pytest.raises(ValueError, match="No closing quotation"):
        split_command(text, windows=True)


@pytest.mark.parametrize("windows", [False, True])
def test_a_command_in_rerun_toml_reads_the_same_on_every_system(windows):
    words = ["C:\\a b\\", "O'Brien's", "''", '"', "'\"'", "a=\"b\" c='d'", "", "{seed}", "é\t&"]
    assert split_command(join_command(words), windows) == words


def test_a_batch_file_gets_its_words_past_cmd_exe(monkeypatch):
    monkeypatch.setenv("COMSPEC", "cmd.exe")
    line = command_line([r"C:\R&D (new)\go.BAT", r"C:\a b\i.json", "7", "x,y"], windows=True)
    assert line.endswith(r'/s /c ""C:\R&D (new)\go.BAT" "C:\a b\i.json" 7 "x,y""')
    assert command_line(["go.exe", "a b"], windows=True) == ["go.exe", "a b"]


@pytest.mark.parametrize("written", ["cmd:go", "cmd:./go", "cmd:go.bat"])
def test_on_windows_a_program_is_found_and_hashed_without_its_extension(
    written, tmp_path, monkeypatch
):
    monkeypatch.setattr(user_methods, "WINDOWS", True)
    (tmp_path / "go.bat").write_text("@echo off")
    method = user_methods.from_command(written, tmp_path)
    assert [source.path for source in method.arguments[0]] == [tmp_path / "go.bat"]


def test_a_temporary_folder_for_c_libraries_is_ascii_and_writable(tmp_path):
    (tmp_path / "Jörg").mkdir()
    unfit = ["", str(tmp_path / "Jörg"), str(tmp_path / "absent")]
    assert first_ascii_folder(unfit) is None
    assert first_ascii_folder([*unfit, str(tmp_path)]) == str(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["Jörg"]


def test_output_may_mix_utf8_with_the_code_page(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    assert decode_output("Größe\r\n".encode("cp1252") + "≤\n".encode()) == "Größe\n≤\n"


@posix_only
@pytest.mark.parametrize(
    ("content", "mode", "cause"),
    [
        (b"\xcf\xfa\xed\xfe\0\0", 0o755, "Exec format error"),
        (b"#!/bin/sh\necho no libCbc.so >&2; exit 127", 0o755, "no libCbc.so"),
        (b"#!/bin/sh\n", 0o644, "Permission denied"),
    ],
)
def test_a_cbc_that_cannot_start_gets_the_install_hint_or_is_passed_over(
    content, mode, cause, tmp_path, monkeypatch, capsys
):
    monkeypatch.delenv("OPTGAP_CBC", raising=False)
    working, broken = locate.find_cbc(), tmp_path / "cbc"
    broken.write_bytes(content)
    broken.chmod(mode)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert locate.find_cbc() == working is not None
    monkeypatch.setenv("OPTGAP_CBC", str(broken))
    with pytest.raises(InputError, match=f"cannot start: {cause}.*pip install"):
        locate.require_solver("cbc")
    show_list("solvers")
    listed = " ".join(capsys.readouterr().out.split())
    assert "missing: " in listed
    assert cause in listed


@posix_only
def test_the_cbc_of_pulp_3_0_is_found(tmp_path, monkeypatch):
    cbc = tmp_path / "pulp" / "solverdir" / "cbc" / "linux" / "64" / "cbc"
    cbc.parent.mkdir(parents=True)
    cbc.write_text("#!/bin/sh\n")
    cbc.chmod(0o755)
    (tmp_path / "pulp" / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pulp", raising=False)
    monkeypatch.delenv("OPTGAP_CBC", raising=False)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    assert locate.find_cbc() == cbc
