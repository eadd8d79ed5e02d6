"""The nonlinear part of the states' change of variables.

Three kinds of posterior defeat a linear map. Each is corrected by moving some states by an amount
that depends only on earlier states and on their own value, so the Jacobian is triangular.

* A process equation with a small sd confines the states to a thin, curved manifold. Its state is
  moved towards the value that gives the residual which J predicts. This preserves volume, and is
  a partial non-centring.
* Without catch at age, only sums of year classes are well known, and those are linear in numbers,
  not in their logarithms. The size of each year class is warped with a softplus, so that it moves
  as numbers do when large and as their logarithm does when small.
* A catch in weight fixes F times a biomass, and the logarithm of that sum is not linear in log
  numbers. Log F is moved against the part that is not. This preserves volume too. Under heavy
  fishing the move feeds on itself from year to year, so only a share of it may be made.
"""

import numpy as np

from ....models.probabilistic._assembly import Assembly
from ..differentiation import _tape as op
from ..differentiation._density import Density
from ..differentiation._tape import ADD, DIV, LOG, MUL, SUB, Tape

# The candidates for `Preconditioner.corrections`: the share of the move onto the manifold; the
# softplus's argument at the guess, where -10 is as good as no warp; and the share of the move of F.
SHARES = (0.0, 0.5, 0.8, 0.95, 1.0)
WARPS = (-10.0, 0.0, 1.0, 2.0)
PACES = (0.0, 0.3, 0.6, 0.8, 0.9, 1.0)


def reparameterised_tape(
    density: Density, assembly: Assembly, point: list[int], equations: list[list[int]]
) -> tuple[Tape, list[int]]:
    """`System.reparameterised` and `System.tight_rows`, for the input nodes ``point``."""
    graph, node = density.graph, density.graph.node
    linear = dict(zip(point, graph.inputs(len(point)), strict=True))
    guess = dict(zip(point, graph.inputs(len(point)), strict=True))
    share, warp, pace = graph.inputs(3)
    links, predicted, rows, log_jacobians = {}, [], [], []

    observations = len(assembly.labels)
    tight = {state for nodes in density.nodes(assembly.tight) for state in nodes.flat}
    for row, (state, mean, sd) in enumerate(equations):
        if state in tight:
            predicted += graph.inputs(1)
            gap = node(SUB, node(ADD, mean, node(MUL, sd, predicted[-1])), linear[state])
            links[state] = node(ADD, linear[state], node(MUL, share, gap))
            rows.append(observations + row)

    height = node(op.SOFTPLUS, warp)
    rate = node(DIV, height, node(op.SIGMOID, warp))
    for state in (int(n) for nodes in density.nodes(assembly.seen_in_sums) for n in nodes.flat):
        argument = node(ADD, warp, node(MUL, rate, node(SUB, linear[state], guess[state])))
        size = node(op.SOFTPLUS, argument)
        links[state] = node(ADD, guess[state], node(LOG, node(DIV, size, height)))
        log_jacobians.append(
            node(LOG, node(DIV, node(MUL, rate, node(op.SIGMOID, argument)), size))
        )

    for pair in assembly.tied:
        for state, leader in np.transpose(density.nodes(pair)).tolist():
            if leader in links:
                links[state] = node(ADD, linear[state], node(SUB, leader, linear[leader]))

    for harvest in assembly.harvests:
        for state, logs, weights in zip(*(x.tolist() for x in density.nodes(harvest)), strict=True):
            # Log biomass, less its linear approximation about the guess.
            now, before = (
                [node(MUL, w, node(op.EXP, n)) for w, n in zip(weights, numbers, strict=True)]
                for numbers in (logs, [guess[n] for n in logs])
            )
            moves = [
                node(MUL, b, node(SUB, linear[n] if n in links else n, guess[n]))
                for b, n in zip(before, logs, strict=True)
            ]
            biomass = graph.total(before)
            rest = node(
                SUB,
                node(LOG, node(DIV, graph.total(now), biomass)),
                node(DIV, graph.total(moves), biomass),
            )
            links[state] = node(SUB, linear[state], node(MUL, pace, rest))

    inputs = [linear[state] if state in links else state for state in point]
    inputs += [*guess.values(), *predicted, share, warp, pace]
    return graph.tape(inputs, [graph.total([density.total, *log_jacobians]), *point], links), rows
