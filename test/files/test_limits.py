"""Files go bad just past the limit, so a reader that went on would report that instead."""

import io
import json
import struct
import sys
import zipfile
import zlib

import numpy as np
import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files import matrices
from mrta_interval.files.bags.trajectories import read_landmarks, read_trajectories
from mrta_interval.files.limits import Limit
from mrta_interval.files.maps import read_map, read_scenario
from mrta_interval.files.maps.images import read_image
from mrta_interval.files.matrices import read_matrix, read_trace
from mrta_interval.files.tasks import read_tasks
from mrta_interval.files.teams import read_team
from mrta_interval.launching.params_files import ParamsFile
from support.saved_files import save, workbook


def lines(template, count):
    return "".join(template.replace("N", str(number)) + "\n" for number in range(count))


def with_broken_end(data):
    """Return the workbook with its first sheet's XML cut short."""
    source, result = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    with zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content[:-200] if name.endswith("sheet1.xml") else content)
    return result.getvalue()


def sparse_npy(path, dtype, shape):
    np.lib.format.open_memmap(path, "w+", dtype, shape)
    return path


@pytest.mark.parametrize(
    ("read", "limit"),
    [
        (read_tasks, "10000 tasks and 64 MB"),
        (read_team, "2000 robots and 64 MB"),
        (read_map, "64 MB"),
        (read_scenario, "64 MB"),
        (ParamsFile, "64 MB"),
        (read_matrix, "512 MB"),
    ],
)
def test_a_huge_file_is_refused_unread(tmp_path, read, limit):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match=f"huge: is too large; the limit is {limit}$"):
        read(tmp_path / "huge")


OVERFULL_TEAMS = {
    "a.yaml": lambda: "robots:\n" + lines("- {name: rN}", 2002) + "- [",
    "list.yaml": lambda: lines("- rN", 2002) + "- [",
    "a.json": lambda: "[" + lines('{"name": "rN"},', 4300) + '{"x": 1, "x": 2}]',
    "names.json": lambda: json.dumps([f"r{n}" for n in range(2001)]),
    "a.csv": lambda: "name\n" + lines("rN", 4300) + '"',
    "a.xlsx": lambda: with_broken_end(workbook(a=[["name"], *([f"r{n}"] for n in range(4300))])),
}


@pytest.mark.parametrize("name", OVERFULL_TEAMS)
def test_reading_stops_at_too_many_items(tmp_path, name):
    with pytest.raises(InputError, match=r"has too many robots; the limit is 2000$"):
        read_team(save(tmp_path, OVERFULL_TEAMS[name](), name))


@pytest.mark.parametrize(
    "text",
    [
        "monitor: {sizes: [" + "1," * 2500 + "]}\nrobots:\n" + lines("- rN", 2000),
        "Plan\n" + lines("name,x,y\nrN,1,2\n,,\n,,", 2000),
    ],
    ids=["yaml", "csv"],
)
def test_only_items_count_towards_their_limit(tmp_path, text):
    assert len(read_team(save(tmp_path, text, "team")).robots) == 2000


def test_another_sheet_may_be_longer(tmp_path):
    data = workbook(log=[[n] for n in range(4300)], robots=[["name"], ["ada"]])
    assert len(read_team(save(tmp_path, data, "team.xlsx")).robots) == 1


@pytest.mark.parametrize(
    "text", ["[" + "[]," * 1_100_000 + "\1", "id,x,y\n" + "a," * 1_100_000], ids=["json", "csv"]
)
def test_one_line_of_too_many_values(tmp_path, text):
    with pytest.raises(InputError, match="the limit is 10000 tasks and 1,000,000 values"):
        read_tasks(save(tmp_path, text, "tasks"))


def test_aliases_count_as_what_they_stand_for(tmp_path):
    levels = [f"n{i + 1}: &n{i + 1} {{a: *n{i}, b: *n{i}}}\n" for i in range(40)]
    with pytest.raises(InputError, match="the limit is 1,000,000 values"):
        ParamsFile(save(tmp_path, "n0: &n0 {ros__parameters: {a: 1}}\n" + "".join(levels)))


@pytest.mark.parametrize(
    "content",
    ["1,2,3\n" * 60 + '"', "13\n" + "1 2 3\n" * 60 + '"', workbook(a=[[1, 2, 3]] * 60)],
    ids=["csv", "orlib", "xlsx"],
)
def test_a_table_of_too_many_costs(tmp_path, monkeypatch, content):
    monkeypatch.setattr(matrices, "MATRIX", Limit(values=160))
    with pytest.raises(InputError, match="the limit is 160 values"):
        read_matrix(save(tmp_path, content))


def test_standard_input_is_read_no_further_than_the_limit(monkeypatch):
    stream = io.BytesIO(b"1 2\n" * 2**19)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    monkeypatch.setattr(matrices, "MATRIX", Limit(megabytes=1))
    with pytest.raises(InputError, match="standard input: is too large; the limit is 1 MB"):
        read_matrix("-")
    assert stream.tell() == 2**20 + 1


def test_an_array_is_refused_by_its_shape(tmp_path):
    with pytest.raises(InputError, match="the limit is 100,000,000 values"):
        read_matrix(sparse_npy(tmp_path / "a.npy", np.int8, (20_000, 20_000)))
    with pytest.raises(InputError, match="at most 2000 robots"):
        read_trace(sparse_npy(tmp_path / "b.npy", np.int8, (50, 2001, 2001)), for_team=True)


def png_header(side):
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT"]
    framed = (struct.pack(f">I{len(c)}sI", len(c) - 4, c, zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [8000, 10_000, 30_000])
def test_a_map_is_refused_by_its_header(tmp_path, side):
    for read, content in [
        (read_image, png_header(side)),
        (read_image, f"P5 {side} {side} 255 "),
        (read_map, f"type octile\nheight {side}\nwidth {side}\nmap\n"),
    ]:
        with pytest.raises(InputError, match="is too large; the limit is 50,000,000 cells"):
            read(save(tmp_path, content))


def test_a_long_scenario_needs_a_count(tmp_path):
    path = save(tmp_path, "version 1\n" + lines("N a.map 3 2 0 0 1 1 2", 2000) + "broken")
    assert len(read_scenario(path, 2000).starts) == 2000
    with pytest.raises(InputError, match="pass a --count of at most 2000"):
        read_scenario(path)


def test_trajectories_have_limits(tmp_path):
    with pytest.raises(InputError, match="too many landmarks; the limit is 10000"):
        read_landmarks(save(tmp_path, lines("N 0 0 0 0", 10_001) + "broken"))
    with pytest.raises(InputError, match="line 1: is too long"):
        read_landmarks(save(tmp_path, "1 " * 60_000))
    with pytest.raises(InputError, match="too many robots; the limit is 2000"):
        read_trajectories(tmp_path, robots={f"r{n}": "absent" for n in range(2001)})
