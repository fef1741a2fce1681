"""The electricity-aware selection: least heat bid cost, with every selected bid valid at the price that will follow."""

import numpy as np

from simulator.optimise.highs import Effort
from simulator.optimise.parts import solve_in_parts
from simulator.outcomes import Selection
from simulator.selection.aware_program import AwareProgram
from simulator.selection.heat_program import Allowance
from simulator.selection.problem import Problem
from simulator.selection.replay import ROUNDING_MW, as_selection, cost_eur, judge, tidy
from simulator.selection.shortfall import proof, with_least_shortfall


def select_aware(problem: Problem, effort: Effort) -> Selection:
    steps = problem.day.steps

    def attempt(allowance: Allowance) -> Selection | None:
        in_merit_order, proven = np.zeros(steps, dtype=bool), True
        last_resort = False
        while True:
            program = AwareProgram(problem, allowance, last_resort, in_merit_order, np.zeros(steps))
            matrix = program.matrix()
            if last_resort:
                invalid = program.vector([(1.0, program.invalid)])
                least = solve_in_parts(matrix, invalid, effort)
                if least.values is None:
                    return None
                matrix = matrix.with_rows(invalid[None], -np.inf, least.objective + 1e-6)
            solution = solve_in_parts(matrix, program.vector(program.cost(problem.book.price_eur_mwh)), effort)
            if solution.values is None:
                if last_resort:
                    return None
                last_resort, proven = True, solution.infeasible
                continue
            committed = program.committed(solution.values)
            selected = program.selected(solution.values, committed)
            wrong = judge(problem, committed, selected).invalid_mw > program.invalid_mw(solution.values) + ROUNDING_MW
            if not (wrong & ~in_merit_order).any():
                break
            in_merit_order |= wrong
        selected, verdict = tidy(problem, committed, selected)
        shown = proof(cost_eur(problem, committed, verdict), solution.bound, effort, proven and not wrong.any())
        return as_selection(problem, committed, selected, verdict, shown)

    return with_least_shortfall(problem, effort, attempt)[0]
