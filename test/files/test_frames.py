import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mrta_interval.model.frames import FrameTree, Link, Transform


def matrix(transform):
    result = np.eye(4)
    result[:3, :3] = Rotation.from_quat(transform[3:]).as_matrix()
    result[:3, 3] = transform[:3]
    return result


@pytest.mark.parametrize("seed", range(5))
def test_lookups_agree_with_matrices_on_a_random_tree(seed):
    rng = np.random.default_rng(seed)
    tree, in_root = FrameTree(), [np.eye(4)]
    for child in range(1, 8):
        parent = rng.integers(child)
        turn = Rotation.from_rotvec(rng.normal(size=3)).as_quat()
        transform = Transform(*rng.normal(size=3), *turn)
        tree.update(Link("", str(parent), str(child), transform, static=False))
        in_root.append(in_root[parent] @ matrix(transform))

    for frame, target in np.ndindex(8, 8):
        expected = np.linalg.inv(in_root[target]) @ in_root[frame]
        found = tree.lookup("robot", str(frame), str(target))
        assert matrix(found) == pytest.approx(expected, abs=1e-9)
        yaw = np.arctan2(expected[1, 0], expected[0, 0])
        assert found.flatten() == pytest.approx((*expected[:2, 3], yaw), abs=1e-9)


def test_loops_and_other_robots_links_lead_nowhere():
    tree = FrameTree()
    for scope, parent, child in [("", "a", "b"), ("", "b", "a"), ("r1", "map", "odom")]:
        tree.update(Link(scope, parent, child, Transform(), static=False))
    assert tree.lookup("", "a", "map") is None
    assert tree.lookup("r2", "odom", "map") is None
    assert tree.lookup("r1/camera", "odom", "map") == Transform()
