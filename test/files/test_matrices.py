import io
import math
import random
import re

import numpy as np
import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.matrices import Matrix, align, read_matrix, read_trace, write_matrix
from support.saved_files import save, short, workbook

INF = math.inf
COSTS = [[1.5, 1200, INF], [-4, 5.25, 6]]
NAMES = ("zoë", "max"), ("dock", "shelf 2", "gate")
CLEAN = "robot,dock,shelf 2,gate\nzoë,1.5,1200,inf\nmax,-4,5.25,6\n"
SHEET = [["", *NAMES[1]], ["zoë", 1.5, 1200, "inf"], ["max", -4, "5,25", 6]]


def npy(array):
    data = io.BytesIO()
    np.save(data, array)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",,\n", "\n\n,,,\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", " | ", ", ")),
        *(CLEAN.replace("robot,", corner) for corner in (",", "", "Unnamed: 0,", "#,", "agv,")),
        *(title + CLEAN for title in ("Costs\n", "Costs, in m\n", '# a "note, 1\n', "Run 7,,,\n")),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200,0"),
        CLEAN.replace("1200", '"1,200.0"').replace("inf", "∞").replace("-4", "−4"),
        CLEAN.replace("shelf 2", '"shelf 2"').replace(",", "   "),
        workbook(costs=SHEET, unused=[]),
        workbook(costs=[["Costs"], [], *([None, *row] for row in SHEET)]),
        '{"robots": ["zoë", "max"], "tasks": ["dock", "shelf 2", "gate"],\n'
        '\t"costs": [[1.5, 1.2e3, "inf"], [-4, 5.25, 6]]}',
        '{"index": ["zoë", "max"], "columns": ["dock", "shelf 2", "gate"],'
        '"data": [[1.5, 1200, Infinity], [-4, 5.25, 6]]}',
    ],
    ids=short,
)
def test_forms_with_names(tmp_path, content):
    matrix = read_matrix(save(tmp_path, content))
    assert (matrix.values.tolist(), matrix.robots, matrix.tasks) == (COSTS, *NAMES)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1.5,1200,inf\n-4,5.25,6", COSTS),
        ("Cost matrix\n 1.5  1.2e3 Inf\n-4.0  5.25  6\n", COSTS),
        ("1,5 1200 inf\n-4 5,25 6\n", COSTS),
        ("1,5;1 200;Infinity\n-4;5,25;6\n", COSTS),
        (",0,1,2\n0,1.5,1200,inf\n1,-4,5.25,6\n", COSTS),
        (",7,9,8\na,1.5,1200,inf\nb,-4,5.25,6\n", COSTS),
        ("id,a,b,c\n101,1.5,1200,inf\n102,-4,5.25,6\n", COSTS),
        ('"V1" "V2" "V3"\n"1" 1.5 1200 Inf\n"2" -4 5.25 6\n', COSTS),
        ('[[1.5, 1200, "inf"], [-4, 5.25, 6]]', COSTS),
        (npy(COSTS), COSTS),
        ("1,2\n2,1\n", [[1, 2], [2, 1]]),
        ("1,2,3\n2,4,6\n3,6,9\n", [[1, 2, 3], [2, 4, 6], [3, 6, 9]]),
        ("0,1,2\n1,0,1\n2,1,0\n", [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ("robot 1,1,2\nrobot 2,4,5\n", [[1, 2], [4, 5]]),
        ("robot dock gate lift\nada 1 2 3\nbob 4 5 6\n", [[1, 2, 3], [4, 5, 6]]),
        ("7e17\n6e17\n", [[7e17], [6e17]]),
        ("5\n", [[5]]),
        ("1.234,5.678\n", [[1.234, 5.678]]),
        ("1,234;5,5\n", [[1.234, 5.5]]),
        ("robot,dock,shelf 2\n", []),
        (" 2\n 5 6 7\n 8\n", [[5, 6], [7, 8]]),
        (" 2\n 1 2 7\n 2 1 8\n", [[INF, 7], [8, INF]]),
    ],
    ids=short,
)
def test_forms_that_are_read_without_a_word(tmp_path, caplog, content, values):
    assert read_matrix(save(tmp_path, content)).values.tolist() == values
    assert not caplog.text


@pytest.mark.parametrize(
    ("content", "advice", "options", "values"),
    [
        ("0,1,2\n5,6,7\n8,9,4\n", "--header", {"header": True}, [[5, 6, 7], [8, 9, 4]]),
        ("0,1,2\n5,6,7\n", "--header", {"header": False}, [[0, 1, 2], [5, 6, 7]]),
        ("0,5.5\n1,6\n2,7\n", "--row-names", {"row_names": True}, [[5.5], [6], [7]]),
        ("agv,t1,t2\n7,5,6\n9,1,2\n", "--row-names", {"row_names": True}, [[5, 6], [1, 2]]),
        ("a,5\n7,6\n", "--row-names", {"row_names": True}, [[5], [6]]),
        ("robot,3,4\ndrone,5,6\n", "--header", {"header": False}, [[3, 4], [5, 6]]),
        ("1,234;5\n", "--decimal", {"decimal": "."}, [[1234, 5]]),
        ("1,234\t5\n", "--decimal", {"decimal": ","}, [[1.234, 5]]),
        ("1,5\n2\n3,25\n", "--decimal", {"decimal": ","}, [[1.5], [2], [3.25]]),
        ("1,05\n2,5\n", "--delimiter", {"delimiter": ","}, [[1, 5], [2, 5]]),
        ("3,,4\n5,6,7\n", "--empty", {"empty_forbidden": True}, [[3, INF, 4], [5, 6, 7]]),
        ("[[3, null]]", "--empty", {"empty_forbidden": True, "maximize": True}, [[3, -INF]]),
        (",a,b\nx,,\ny,5,\n", "--empty", {"empty_forbidden": True}, [[INF, INF], [5, INF]]),
        ("Costs, 2024\nr1,5\nr2,6\n", "--skip-rows 1", {"skip_rows": 1}, [[5], [6]]),
        ("site,north\na,b\n5,6\n", "--skip-rows 1", {"skip_rows": 1}, [[5, 6]]),
        ("Robot costs\n7 5\n3 4\n", "--skip-rows 1", {"skip_rows": 1}, [[7, 5], [3, 4]]),
        ("Costs\nagv 0 1\nagv1 4 7\nagv2 6 5\n", "--header", {"header": True}, [[4, 7], [6, 5]]),
        *(
            (
                f"{title}\nagv 0 1 2\n{first} 4 7 9\n{second} 6 5 8\n",
                "--skip-rows 1 --header yes",
                {"skip_rows": 1, "header": True},
                [[4, 7, 9], [6, 5, 8]],
            )
            for title in ("Costs of run 7", "Costs in the hall", "My cost matrix")
            for first, second in (("agv1", "agv2"), ("ada", "bob"))
        ),
        ("1\n5\n", "--format", {"format": "table"}, [[1], [5]]),
        ("1\n5\n", "--format", {"format": "orlib"}, [[5]]),
        ("Лес,5\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, [[5]]),
        (workbook(a=[[1]], b=[[2]]), "--sheet", {"sheet": "b"}, [[2]]),
    ],
    ids=short,
)
def test_an_ambiguity_names_the_option_that_settles_it(tmp_path, content, advice, options, values):
    path = save(tmp_path, content)
    with pytest.raises(InputError, match=advice):
        read_matrix(path)
    assert read_matrix(path, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("1,5\n2,25\n3,5\n", "--decimal comma"),
        ("Distances, in metres\n1.5,2\n3,4\n", "title"),
        ("1,2,3\n5,6,7\n8,9,4\n4,4,4\n", "--header"),
        ("a,5,6\nb,7,8\nTotal,12,14\n", "sums up"),
        (CLEAN.encode("cp1252"), "Windows-1252"),
    ],
    ids=short,
)
def test_an_unlikely_second_reading_warns(tmp_path, caplog, content, warning):
    read_matrix(save(tmp_path, content))
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no costs"),
        ("3,4\n5,nan\n", "line 2, column 2: 'nan'"),
        ("3,4\n5,1e999\n", "line 2, column 2: '1e999'"),
        ("3,4\n5,1_0\n", "line 2, column 2: '1_0'"),
        ("n/a,n/a\n5,6\n", "line 1: 'n/a'"),
        ("5 m,3\n6 m,4\n", "line 1, column 1: '5 m'"),
        ("1O\n2\n3\n", "line 1: '1O'"),
        ("3,4,5\n6,7\n8,9,1\n", "line 2 ends at column 2"),
        ("1,5;2.5\n", "decimal point but '1,5'"),
        ("a,3\na,4\n", "'a' is already used at line 1"),
        ("#1,3,4\n#2,5,6\n", "comment or be a name"),
        ('a,3\n"b,4\nc,5\n', "line 2: a quotation mark"),
        ("3\n4 5 6\n7 8\n", "5 costs follow, not 9"),
        ("2\n1 2 5\n1 2 6\n", "line 3: this pair is given twice"),
        ("2\n1 3 5\n", "line 2: robots and tasks count from 1 to 2"),
        ("[[1, 2], [3]]", "row 2 has 1 costs"),
        ("[[1, true]]", "row 1, column 2 must be a number"),
        ('{"a": {"x": 1}}', 'orient="split"'),
        ("[" * 5000, "nested too deeply"),
        (npy([[1, math.nan]]), "row 1, column 2 is NaN"),
        (npy([1, 2]), "shape (2,)"),
        (npy([[None]]), "plain numbers"),
        (npy(COSTS)[:-3], "not a complete .npy"),
        (workbook(a=[[1, "=A1+1"]]), "line 1, column 2: the formula '=A1+1'"),
        (workbook(a=[[1]])[:200], "not a readable .xlsx"),
        ("zoë,1\n".encode() + b"\xff,2\n", "line 2: not utf-8"),
    ],
    ids=short,
)
def test_bad_files_name_the_place_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"input\.csv: .*{re.escape(cause)}"):
        read_matrix(save(tmp_path, content))


def test_an_empty_row_is_not_dropped_when_empty_means_forbidden(tmp_path):
    with pytest.raises(InputError, match="padding or all forbidden"):
        read_matrix(save(tmp_path, "3,4\n,\n5,6\n"), empty_forbidden=True)


def test_random_layouts_are_never_misread_in_silence(tmp_path, caplog):
    draw, right = random.Random(0), 0
    for _ in range(1500):
        height, width = draw.randint(2, 4), draw.randint(2, 4)
        choices = [INF, *(round(draw.uniform(0, 20), draw.randint(0, 3)) for _ in range(9))]
        values = [draw.choices(choices, k=width) for _ in range(height)]
        delimiter, mark = draw.choice([",.", ";,", ";.", "\t.", "\t,", " ."])
        rows = [[f"{value:g}".replace(".", mark) for value in row] for row in values]
        if robots := draw.choice([None, "0123", ["r1", "r2", "r3", "r4"], ["al", "bo", "cy", "d"]]):
            rows = [[name, *row] for name, row in zip(robots, rows, strict=False)]
        if tasks := draw.choice([None, "0123", "abcd", ["dock", "t2", "gate", "bay"]]):
            corner = draw.choice(["robot", "id", '""']) if robots else None
            rows.insert(0, [*filter(None, [corner]), *tasks[:width]])
        title = draw.choice(["", "# 1,2;3\n", "Costs\n\n", "Costs, in m\n", "Costs for week 12\n"])
        text = title + "\n".join(map(delimiter.join, rows))
        caplog.clear()
        try:
            same = read_matrix(save(tmp_path, text)).values.tolist() == values
        except InputError:
            continue
        assert same or caplog.text, text
        right += same
    assert right > 1000


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    matrix = read_matrix("-")
    assert (matrix.values.tolist(), matrix.source) == (COSTS, "standard input")


def test_or_library(shared_data):
    path = shared_data / "assignment" / "assign100.txt"
    assert read_matrix(path).values.ravel().tolist() == [*map(float, path.read_text().split()[1:])]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json"])
def test_written_matrices_come_back_and_run_no_formula(tmp_path, suffix):
    names = ("=1+1", "'-x", "#1", "# 2", "007", "inf", 'a, "b";c'), ("1.10", "@2")
    matrix = Matrix(np.array([[0.1 + 0.2, INF]] + [[1.234, 1e-9]] * 6), *names)
    path = tmp_path / f"costs{suffix}"
    write_matrix(path, matrix)
    back = read_matrix(path)
    assert (back.values.tolist(), back.robots, back.tasks) == (matrix.values.tolist(), *names)
    assert suffix == ".json" or not re.search('"[=@]', path.read_text())


def test_align_goes_by_name():
    like = Matrix(np.zeros((2, 2)), ("a", "b"), ("x", "y"), "lower")
    values = np.array([[1.0, 2], [3, 4]])
    turned = Matrix(values, ("b", "a"), ("y", "x"))
    assert align(turned, like=like).values.tolist() == [[4, 3], [2, 1]]
    assert align(Matrix(values), like=like).values.tolist() == values.tolist()
    with pytest.raises(InputError, match="upper: has no task 'y', which lower has"):
        align(Matrix(values, None, ("x", "z"), "upper"), like=like)
    with pytest.raises(InputError, match="1 robots x 2 tasks, but lower has 2 x 2"):
        align(Matrix(values[:1]), like=like)


def test_traces_are_mapped_and_may_hold_nan(tmp_path):
    trace = read_trace(save(tmp_path, npy([[[1, math.nan]]])))
    assert isinstance(trace, np.memmap)
    np.testing.assert_equal(np.asarray(trace), [[[1, math.nan]]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,2", "not a .npy"),
        (npy(COSTS), "ticks x robots x tasks"),
        (npy([[[None]]]), "plain numbers"),
        (npy([[["a"]]]), "not real numbers"),
        (npy([COSTS])[:-8], "not a complete"),
    ],
    ids=short,
)
def test_bad_traces(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_trace(save(tmp_path, content))
