"""The door to the search: refuse what cannot be done, then run the chosen algorithm."""

from geobrp._base.errors import InputError, NoPlanError, listing
from geobrp._base.progress import Progress
from geobrp._model.budget import Budget, Found
from geobrp._model.reach import Reach
from geobrp._model.refusal import require_possible


def find_tours(reach: Reach, budget: Budget, progress: Progress) -> Found:
    """Raises NoPlanError rather than return no tours."""
    problem = reach.problem
    if budget.algorithm == "exact":
        from geobrp._search.exact import search
    elif budget.algorithm == "savn":
        from geobrp._search.segments.savn import search
    else:
        from geobrp._search.paper.run import search

    if budget.algorithm != "savn" and (problem.rules.serve != "all" or problem.rules.split_visits):
        raise InputError(
            f"{budget.algorithm} solves the paper's model: every station served, in one visit. Use the default "
            'algorithm, or set both of these under [rules]:\n  serve = "all"\n  split_visits = false'
        )
    require_possible(reach)
    if not (problem.needs_visit & reach.servable).any():
        return Found(tours=[])
    progress.stage("Preparing the search")
    found = search(reach, budget, progress)
    if found.tours is None:
        ending = "before the search was interrupted" if found.interrupted else f"in the time ({found.seconds:.1f} s)"
        left = f" The best attempt still left out {listing(found.left_out, 5)}." if found.left_out else ""
        raise NoPlanError(
            f"No plan that serves every station was found {ending}. One may still be possible.{left}\n"
            'Search for longer, add vans or time, or set rules.serve = "most".'
        )
    return found
