"""Fitting all the work into a given fleet, in tries that grow longer for as long as they show promise."""

from typing import NamedTuple

from geobrp._search.segments import stages
from geobrp._search.segments.chain import Chain, Crew
from geobrp._search.segments.plans import Rounds
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING


class Try(NamedTuple):
    """How one ended. The smaller is the closer."""

    excess_shifts: float  # the work that did not fit
    routes: Rounds

    @property
    def fits(self) -> bool:
        return self.excess_shifts == 0


def squeeze(team: Crew, tables: Tables, start: Rounds, enough_lost: int, share: float = TUNING.first_try_share) -> Try:
    team.anneal(stages.squeeze(tables, team.spent + share, enough_lost), start)
    if tables.lost(team.leader.best_score) <= enough_lost:
        return Try(0.0, team.leader.best_routes())
    closest = min(team.chains, key=Chain.excess_shifts)
    return Try(closest.excess_shifts(), closest.current_routes())


def squeeze_harder(team: Crew, tables: Tables, last: Try, enough_lost: int) -> Try:
    """Each try is twice as long as the one before, and is only made if that one came twice as close."""
    share, near_shifts = TUNING.second_try_share, TUNING.near_miss * len(last.routes)
    while 0 < last.excess_shifts <= near_shifts and (left := TUNING.tries_end - team.spent) > TUNING.first_try_share:
        last = squeeze(team, tables, last.routes, enough_lost, share if left > 2 * share else left)
        share, near_shifts = 2 * share, near_shifts / 2
    return last
