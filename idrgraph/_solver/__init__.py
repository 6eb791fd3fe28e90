"""From training rows on a graph to the jumps of their fitted CDFs."""

from idrgraph._solver.problem import SOLVERS, Problem, Solver

__all__ = ["SOLVERS", "Problem", "Solver"]
