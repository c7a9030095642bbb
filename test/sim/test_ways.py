import numpy as np

from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.sim.simulate.ways import WayTable


def test_the_table_has_the_maps_own_lengths_wherever_the_robots_are():
    grid, random = read_map(DEMO_MAP), np.random.default_rng(0)
    model, points = MapCosts(grid), free_points(grid, 20)
    spots = points[:8]
    table, expected = WayTable(model.twin, spots), model.rows(points, points)
    for _ in range(6):
        table.place_robots(points[index] for index in random.choice(20, 10))
        for start in random.choice(20, 8):
            ends = random.choice(random.choice([8, 8, 20]), 3)
            found = table.ways(points[start], [points[end] for end in ends])
            np.testing.assert_allclose(found, expected[start, ends], atol=1e-4)
