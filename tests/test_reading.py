"""Files as people, Windows and spreadsheets save them."""

import json
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CASES, write_json

import optgap
from optgap.data import text as text_module
from optgap.data.load import load_instances
from optgap.data.reference import Published, read_reference

YANG = optgap.load("yang-1", name="café")
TEXT = json.dumps(YANG.to_dict(), indent=1, ensure_ascii=False)
PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")


@pytest.mark.parametrize(
    "raw",
    [
        *(TEXT.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.translate(PERSIAN).encode(),
        ("# made by hand\n/* a\n b */" + TEXT.replace("\n", ' // "x\n')).encode(),
    ],
)
def test_an_instance_reads_alike_in_every_form(tmp_path, raw):
    (tmp_path / "i").write_bytes(raw)
    assert optgap.load(tmp_path / "i") == YANG


@pytest.mark.parametrize(("name", "page"), [("café", "1252"), ("كارگاه", "1256")])
def test_a_legacy_code_page_is_read_and_named(tmp_path, name, page):
    (tmp_path / "i").write_bytes(TEXT.replace("café", name).encode(f"cp{page}"))
    with pytest.warns(optgap.InputWarning, match=f"Windows-{page}"):
        assert optgap.load(tmp_path / "i") == optgap.load(YANG, name=name)


def test_comment_marks_and_digits_in_a_name_are_kept(tmp_path):
    path = write_json(tmp_path / "i", {**YANG.to_dict(), "name": "#۱ // [x"})
    assert optgap.load(path).name == "#۱ // [x"


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "is empty"),
        (b'{"a": 1,\n "b" 2}', "line 2, column 6: not valid JSON: expecting ':'"),
        (b'{"a": [1,\n2', "line 2, column 2: not valid JSON: the file ends too early"),
        (b'{"a": 1, "a": 2}', "the key 'a' appears twice"),
        (b"[" * 100_000, "nested deeper than the limit of 32"),
        (b"[1]", "expected a JSON object"),
        (b'{"problem": "agv-jobshop"}', "did you mean 'agv-job-shop'"),
        (TEXT.replace("78.052", "NaN").encode(), r"travel\[0\]\[1\]: must be a finite number"),
        (bytes(range(256)), "is not a text file"),
    ],
)
def test_a_damaged_file_gets_one_message(tmp_path, raw, message):
    (tmp_path / "bad.json").write_bytes(raw)
    with pytest.raises(optgap.InputError, match=f"bad.json.*{message}"):
        optgap.load(tmp_path / "bad.json")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(text_module.MAX_BYTES + 1)
    with pytest.raises(optgap.InputError, match="larger than the limit of 32 MB"):
        optgap.load(tmp_path / "big")


SAMPLES = [path.read_bytes() for path in sorted(CASES.glob("*/*-1.json"))]
SAMPLES += [b"1 2\n2 1 1 5 1 2 7\n0 1 2\n3 0 4.5\n5 6 0\n", b"2\n0 1\n1 0\n0 2\n2 0\n"]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.sampled_from(SAMPLES),
    st.floats(0, 1),
    st.integers(0, 6),
    st.sampled_from(
        [b"", b"-", b"1e999", b"[", b"]", b"[]", b"null", b'"', b"\xff", b"\n", b"9" * 30]
    ),
)
def test_any_damage_gives_an_instance_or_an_input_error(tmp_path_factory, raw, where, cut, patch):
    path, at = tmp_path_factory.getbasetemp() / "damaged", int(where * len(raw))
    path.write_bytes(raw[:at] + patch + raw[at + cut :])
    try:
        with warnings.catch_warnings(action="ignore"):
            assert optgap.load(path).describe()
    except optgap.InputError as error:
        assert str(error).startswith(str(path))


def test_a_folder_gives_its_instances_and_nothing_else(tmp_path):
    for name in ("b10", "b2"):
        optgap.save(optgap.load(YANG, name=name), tmp_path / f"{name}.json")
    write_json(tmp_path / "b2.answer.json", {"optimum": 1, "solution": {}})
    write_json(tmp_path / "plan.json", {"operations": []})
    for other in ("bounds.csv", "README", ".hidden"):
        (tmp_path / other).write_text("words")
    assert [instance.name for instance in load_instances([tmp_path])] == ["b2", "b10"]


@pytest.mark.parametrize(
    "text",
    [
        "instance,lower,upper\nmk1,,1250.5\nmk2,40,40\n",
        "Best known values\n\n Instance ; LOWER ; Upper \r\nMK1 ; ; 1250,5\r\n;;\r\nmk2;40;40",
        '# "from the web\nupper\tinstance\tlower\tyear\n1.250,5\tmk1\t-\t1993\n۴۰\tmk۲\t40\t\n',
        'instance,lower,upper\n"mk1",NA,"1,250.5"\nmk2,40.0,4e1,\n',
    ],
)
def test_a_reference_reads_alike_in_every_form(tmp_path, text):
    (tmp_path / "r").write_bytes(text.encode("utf-16"))
    assert read_reference(tmp_path / "r") == {
        "mk1": Published(None, 1250.5),
        "mk2": Published(40, 40),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "instance;lower;upper\na;1.250;2000\n",
            "line 2, column 'lower': '1.250' may be a decimal",
        ),
        ("instance,lower,upper\na,1,5,2,5\n", "line 2: has 5 cells, but the header has 3"),
        ("instance,lower,upper\na,x,2\n", "line 2, column 'lower': 'x' is not a number"),
        ("instance,lower,upper\na,3,2\n", "line 2: lower .3. is above upper"),
        ("instance,lower,upper\na,1,2\nA,1,3\n", "line 3: 'A' is listed twice"),
        ("instance,lower,uper\na,1,2\n", "did you mean 'upper'"),
        ("a,1,2\n", "no header line"),
    ],
)
def test_an_ambiguous_or_damaged_reference_names_the_cause(tmp_path, text, message):
    (tmp_path / "r").write_text(text)
    with pytest.raises(optgap.InputError, match=message):
        read_reference(tmp_path / "r")
