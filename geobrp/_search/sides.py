"""The sides of the streets, which the search leaves alone: its matrices have one side for each station."""

from dataclasses import replace

from geobrp._model.budget import Found
from geobrp._model.driving import drive
from geobrp._model.problem import Call, Problem, Tour

_SLACK = 1e-6


def polished(problem: Problem, found: Found) -> Found:
    """With a heading at every station: the best ones, where they keep every rule and cost no more."""
    if not found.tours:
        return found
    return replace(found, tours=[_polished(problem, tour) for tour in found.tours])


def _polished(problem: Problem, tour: Tour) -> Tour:
    if problem.kerbs is None:
        return tour
    matrix, as_found = problem.matrix(problem.vehicles[tour.vehicle]), drive(problem, tour, "")
    if as_found.faults:
        # The search has judged the tour by its matrices, not by headings that came with an earlier plan.
        tour = tour._replace(calls=[call if call.is_done else call._replace(heading=None) for call in tour.calls])
        as_found = drive(problem, tour, "")
    turned = tour._replace(calls=problem.kerbs.best_headings(matrix, as_found.path)[1:-1])
    # A shorter route can still have a longer stretch between two chargers.
    trial = drive(problem, turned, "")
    if not trial.faults and sum(trial.costs.values()) <= sum(as_found.costs.values()) + _SLACK:
        return turned
    return tour._replace(calls=problem.kerbs.with_headings(matrix, tour.calls))


def facing_as_before(problem: Problem) -> Problem:
    """With matrices that have the sides of the earlier plan, and the way that each van under way now faces."""
    if problem.kerbs is None:
        return problem
    kerbs, km, minutes = problem.kerbs, problem.km.copy(), problem.minutes.copy()
    for matrix in range(len(km)):
        vans = [index for index, van in enumerate(problem.vehicles) if problem.matrix(van) == matrix]
        calls = [call for tour in problem.earlier if tour.vehicle in vans for call in tour.calls]
        calls += [Call(van.place, heading=van.heading, is_done=True) for van in problem.underway if van.vehicle in vans]
        kerbs = kerbs.turned(matrix, calls, km[matrix], minutes[matrix])
    return replace(problem, kerbs=kerbs, km=km, minutes=minutes)
