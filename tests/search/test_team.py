"""The budget that all stages of a search share."""

import pytest
from support import plane, problem

from geobrp._base.progress import SILENT
from geobrp._model.budget import Budget
from geobrp._model.reach import find_reach
from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.tables import lay_out

ITERATIONS = 100


class Punctual(Chain):
    def step(self, iterations, spent):
        assert spent < 1, "the budget is gone"
        super().step(iterations, spent)


@pytest.mark.parametrize("ends", [[1.05], [0.98, 1.03], [1.0, 1.05]])
def test_a_stage_that_asks_for_more_than_is_left_ends_with_the_budget(ends):
    tables = lay_out(find_reach(problem(plane([(1, 0, 5), (2, 0, -5)]))))
    with Crew([Punctual(tables, 0, 0)], Budget(iterations=ITERATIONS), SILENT) as team:
        for until in ends:
            team.anneal(stages.move_most(tables, until, enough_lost=-1))
    assert team.leader.iterations == ITERATIONS
