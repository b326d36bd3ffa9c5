"""The door to the search: refuse what cannot be done, then run the chosen algorithm."""

from collections.abc import Callable

from geobrp._base.errors import InputError, NoPlanError, listing
from geobrp._base.progress import Progress
from geobrp._model.budget import Algorithm, Budget, Found
from geobrp._model.problem import Problem
from geobrp._model.reach import Reach
from geobrp._model.refusal import require_possible


def find_tours(reach: Reach, budget: Budget, progress: Progress) -> Found:
    """Raises NoPlanError rather than return no tours."""
    problem = reach.problem
    if budget.algorithm != "savn":
        _require_papers_model(problem, budget.algorithm)
    require_possible(reach)
    if not (problem.needs_visit & reach.servable).any() and not problem.underway:
        return Found(tours=[])
    progress.stage("Preparing the search")
    found = _search_for(problem, budget.algorithm)(reach, budget, progress)
    if found.tours is None:
        raise NoPlanError(_not_found(problem, found))
    return found


def _search_for(problem: Problem, algorithm: Algorithm) -> Callable[[Reach, Budget, Progress], Found]:
    """Imported late, so that only the one in use is loaded."""
    if algorithm == "exact":
        from geobrp._search.exact.run import search
    elif algorithm != "savn":
        from geobrp._search.paper.run import search
    elif problem.beyond_the_paper():
        from geobrp._search.curves.search import search
    else:
        from geobrp._search.segments.savn import search
    return search


def _require_papers_model(problem: Problem, algorithm: Algorithm) -> None:
    if foreign := problem.beyond_the_paper():
        raise InputError(
            f"{algorithm} solves the paper's model, which does not have {listing(foreign)}. Use the default "
            'algorithm, or leave that out and set serve = "all" and split_visits = false under [rules].'
        )
    if problem.rules.serve != "all" or problem.rules.split_visits:
        raise InputError(
            f"{algorithm} solves the paper's model: every station served, in one visit. Use the default "
            'algorithm, or set both of these under [rules]:\n  serve = "all"\n  split_visits = false'
        )


def _not_found(problem: Problem, found: Found) -> str:
    ending = "before the search was interrupted" if found.interrupted else f"in the time ({found.seconds:.1f} s)"
    left = f" The best attempt still left out {listing(found.left_out, 5)}." if found.left_out else ""
    which, remedy = ("", 'set rules.serve = "most"')
    if problem.rules.serve != "all":
        which, remedy = " of targets.must", "take some off that list"
    return (
        f"No plan that serves every station{which} was found {ending}. One may still be possible.{left}\n"
        f"Search for longer, add vans or time, or {remedy}."
    )
