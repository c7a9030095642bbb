import json

import numpy as np
import pytest

from mrta_interval.bench import collisions, kiva
from mrta_interval.bench.lattice import Lattice
from mrta_interval.common.errors import InputError
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.summary import summarise

MAP = "3,4\r\n3\r\n1\r\n50\r\nr..e\r\n.@@.\r\ne..e\r\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "kiva-1-500-5.map").write_text(MAP)
    (tmp_path / "kiva-1.task").write_text("2\r\n0\t0\t1\t0\t0\r\n0\t1\t2\t0\t0\r\n")
    return tmp_path


def test_the_lattice_goes_round_shelves_also_from_between_two_cells():
    lattice = Lattice(np.array([[1, 1, 1], [1, 0, 1], [1, 0, 1]], dtype=bool))
    metres = lattice.rows([(0, 2), (0.25, 0)], [(2, 2), (0, 1), (1, 1)])
    assert metres.tolist() == [[6, 1, np.inf], [3.75, 1.25, np.inf]]
    assert lattice.path((0.25, 0), (2, 1)) == [(1, 0), (2, 0), (2, 1)]
    assert lattice.path((0, 0), (1, 1)) == []


def test_a_small_instance_has_the_service_times_worked_out_by_hand(cli, folder, monkeypatch):
    monkeypatch.setattr(kiva, "RATES", (1,))
    monkeypatch.setattr(kiva, "TEAM_SIZES", (1,))
    _, output, _ = cli("bench", "kiva", "--data", folder, "--out", folder, "--jobs", 1, "--json")
    result = json.loads(output)
    published, fresh = result["kiva"]
    # In the file's order the drops are at 8 and 11 s, and the other way round at 5 and 12 s.
    assert [published[rule] for rule in ("nearest", "greedy", "queue", "joint")] == [
        9.5,
        *[8.5] * 3,
    ]
    assert (published["ratio"], fresh["stream"]) == (1, "fresh")
    assert [target["met"] for target in result["targets"][:3]] == [False, False, True]


def test_two_robots_that_meet_in_an_aisle_take_longer_than_if_they_passed_through(folder):
    (folder / "kiva-2-500-5.map").write_text("3,5\n2\n2\n50\nre.er\n.@@@.\n.....\n")
    (folder / "kiva-1.task").write_text("2\n0 0 1 0 0\n0 1 0 0 0\n")
    scenario, free = kiva.read_instance(kiva.Instance(folder, 1, 2))
    passing = summarise(Simulation(scenario, "joint", kiva.WHOLE_CELLS).run())
    solid = summarise(collisions.SolidSimulation(scenario, "joint", free).run())
    assert (passing["worst_service_time"], solid["tasks_left"]) == (3, 0)
    assert solid["worst_service_time"] == 6  # One has to back out, and wait for a step.


@pytest.mark.parametrize("text", ["", "2\n0 0 1 0 0\n", "1\n0 0 3 0 0\n", "1\n0 a 1\n"])
def test_a_damaged_task_file_is_refused(folder, text):
    (folder / "kiva-1.task").write_text(text)
    with pytest.raises(InputError, match=r"kiva-1\.task: expected a count"):
        kiva.read_instance(kiva.Instance(folder, 1, 1))


def test_the_published_instances_are_read_whole(shared_data):
    scenario, _ = kiva.read_instance(kiva.Instance(shared_data / "kiva", 2, 30))
    assert (len(scenario.robots), len(scenario.tasks)) == (30, 500)
    assert scenario.tasks[-1].not_before == 249
