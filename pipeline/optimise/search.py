"""Which search a problem gets, and how long it goes on."""

import math

from .evolution import Budget, Evolution
from .problem import Problem
from .scanning import scan, scan_sets
from .tabulated import TabulatedSimulator
from .work import Found, Work

_MOST_RUNS_FOR_SETS = 20_000


def search(problem: Problem, work: Work) -> Found:
    """Sizes depend on the goal alone, never on the clock or the cores, so the same inputs give the same answer."""
    quick, space, goal = problem.quickened(), problem.space, problem.goal
    tabulated, heated = isinstance(quick.simulate, TabulatedSimulator), "temperature" in space.programmed
    most = 3_000_000 if tabulated else 10_000 if heated else 120_000
    if goal.runs == 1:
        if grid := space.grid(round(most * max(goal.effort, 1))):
            return scan(quick, grid, work)
    elif not goal.same_eluent:
        grid = space.grid(min(most, _MOST_RUNS_FOR_SETS))
        if grid and (found := scan_sets(quick, grid, work)):
            return found
    genes = space.genes * goal.runs
    islands = (64 if tabulated else 4 if heated else 16) * math.sqrt(goal.effort)
    generations = (30 + 15 * genes if tabulated else 30 + 7 * genes) * math.sqrt(goal.effort)
    budget = Budget(max(round(islands), 2), 48 if tabulated else 32, math.ceil(generations))
    return Evolution(space, quick.score, budget, work).search()
