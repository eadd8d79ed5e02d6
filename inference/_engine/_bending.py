"""The part of the change of variables that is not linear in the states.

Two kinds of posterior defeat a linear map. Each is met by moving some states by an amount that
depends only on earlier states and on their own value, so the Jacobian is triangular.

* A process equation with a small sd confines the states to a thin, curved sheet. Its state is
  moved towards the value that gives the residual which J predicts. This keeps volume.
* Without catch at age, only sums of year classes are well known, and those are linear in numbers,
  not in their logarithms. The size of each year class is warped with a softplus, so that it moves
  as numbers do when large and as their logarithm does when small.
"""

import numpy as np

from ...models import Floats
from ...models.probabilistic._assembly import Assembly
from . import _tape as op
from ._density import Density
from ._tape import ADD, DIV, LOG, MUL, SUB, Tape

# The settings to choose among: the share of the move onto the sheet, and the softplus's argument
# at the guess, where -10 is as good as no warp.
SHARES = (0.0, 0.5, 0.8, 0.95, 1.0)
WARPS = (-10.0, 0.0, 1.0, 2.0)
STRAIGHT: Floats = np.array([SHARES[0], WARPS[0]])


def equations(density: Density, assembly: Assembly) -> list[tuple[int, int, int]]:
    """The nodes of each state, its mean and its sd, in the order of the residuals."""
    parts = [density.nodes(process) for process in assembly.processes]
    return [(x, mean, sd) for part in parts for x, mean, sd in np.transpose(part).tolist()]


def bent_tape(density: Density, assembly: Assembly, point: list[int]) -> tuple[Tape, list[int]]:
    """The tape ``System.bent``, and the rows of J whose predicted residuals it takes."""
    graph, node = density.graph, density.graph.node
    straight = dict(zip(point, graph.inputs(len(point)), strict=True))
    guess = dict(zip(point, graph.inputs(len(point)), strict=True))
    share, warp = graph.inputs(2)
    links, predicted, rows, log_slopes = {}, [], [], []

    observations = len(assembly.labels)
    tight = {state for nodes in density.nodes(assembly.tight) for state in nodes.flat}
    for row, (state, mean, sd) in enumerate(equations(density, assembly)):
        if state in tight:
            predicted += graph.inputs(1)
            gap = node(SUB, node(ADD, mean, node(MUL, sd, predicted[-1])), straight[state])
            links[state] = node(ADD, straight[state], node(MUL, share, gap))
            rows.append(observations + row)

    height = node(op.SOFTPLUS, warp)
    rate = node(DIV, height, node(op.SIGMOID, warp))
    for state in (int(n) for nodes in density.nodes(assembly.seen_in_sums) for n in nodes.flat):
        argument = node(ADD, warp, node(MUL, rate, node(SUB, straight[state], guess[state])))
        size = node(op.SOFTPLUS, argument)
        links[state] = node(ADD, guess[state], node(LOG, node(DIV, size, height)))
        log_slopes.append(node(LOG, node(DIV, node(MUL, rate, node(op.SIGMOID, argument)), size)))

    for pair in assembly.tied:
        for state, leader in np.transpose(density.nodes(pair)).tolist():
            if leader in links:
                links[state] = node(ADD, straight[state], node(SUB, leader, straight[leader]))

    inputs = [straight[state] if state in links else state for state in point]
    inputs += [*guess.values(), *predicted, share, warp]
    return graph.tape(inputs, [graph.total([density.total, *log_slopes]), *point], links), rows
