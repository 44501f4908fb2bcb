from dataclasses import replace

import numpy as np
import shapely

from tests import world
from wildfire_gis import load
from wildfire_gis.forecasting.domain import Domain
from wildfire_gis.forecasting.window import Crossings, ground_at, open_window
from wildfire_gis.geometry.shapes import Front


def test_each_line_closes_its_cells_on_the_clock_that_is_asked_for(tmp_path):
    def line(*ends):
        return shapely.LineString([world.offset(*end) for end in ends])

    fire = load(world.simulation(tmp_path))
    lines = (
        Front(world.at(10), line((315, -600), (315, 600))),
        Front(world.at(40), line((0, 315), (600, 315))),
        Front(world.at(50), line((9000, 0), (9000, 90))),
    )
    domain = replace(Domain.of(fire), control_lines=lines)
    grid = domain.grid_around(world.offset(0).bounds, 900.0)
    window = open_window(domain, grid, fire.fronts, Crossings())
    ground = ground_at(domain, window, world.at(20))
    places = [world.offset(*xy).coords[0] for xy in ((315, 15), (315, 315), (525, 315), (15, 15))]
    columns, rows = np.rint(grid.to_index(np.array(places))).astype(int).T
    assert ground.closes_s[rows, columns].tolist() == [-600, -600, 1200, np.inf]
    assert ground.rate_scale[rows, columns].tolist() == [0, 0, 1, 1]
    assert window.ground.rate_scale.all()
    assert ground_at(replace(domain, control_lines=lines[2:]), window, world.NOON) is window.ground
