"""What the baselines share: a sparse model, HiGHS on all cores, and their command line."""

import argparse
import math
import os
import time

import highspy

INF = highspy.kHighsInf


class Model:
    """A sparse MILP, collected row by row."""

    def __init__(self):
        self.cost, self.lo, self.hi, self.integer = [], [], [], []
        self.start, self.index, self.value, self.row_lo, self.row_hi = [0], [], [], [], []

    def columns(self, count, cost=0.0, hi=1.0, integer=False):
        first = len(self.cost)
        self.cost += [cost] * count
        self.lo += [0.0] * count
        self.hi += [hi] * count
        self.integer += [integer] * count
        return range(first, first + count)

    def row(self, terms, lo=-INF, hi=INF):
        for column, value in terms:
            if value:
                self.index.append(column)
                self.value.append(value)
        self.start.append(len(self.index))
        self.row_lo.append(lo)
        self.row_hi.append(hi)

    def highs(self):
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self.cost), len(self.row_lo)
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = self.cost, self.lo, self.hi
        lp.row_lower_, lp.row_upper_ = self.row_lo, self.row_hi
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_, lp.a_matrix_.index_ = self.start, self.index
        lp.a_matrix_.value_ = self.value
        lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in self.integer]
        solver = new_solver()
        solver.passModel(lp)
        return solver


def new_solver():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", os.cpu_count())  # By itself HiGHS takes half, and searches on one.
    solver.setOptionValue("parallel", "on")
    return solver


def has_solution(solver):
    return solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


def run(solver, gap, time_limit_s):
    """Solve, and return the cost, the bound, the gap, and the wall and CPU seconds inside HiGHS."""
    solver.setOptionValue("mip_rel_gap", gap)
    solver.setOptionValue("time_limit", time_limit_s)
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    solver.run()
    info, found = solver.getInfo(), has_solution(solver)
    return {
        "total_cost": info.objective_function_value if found else None,
        "lower_bound": info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else None,
        "gap": info.mip_gap if found else None,
        "wall_s": round(time.perf_counter() - wall_s, 1),
        "cpu_s": round(time.process_time() - cpu_s, 1),
    }


def command_line(description, gap):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--gap", type=float, default=gap)
    parser.add_argument("--time-limit", type=float, default=600)
    return parser
