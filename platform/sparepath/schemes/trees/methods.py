"""Each method finds a surviving subgraph of every block. The trees follow from those."""

from collections.abc import Sequence

from sparepath.model.budget import Budget
from sparepath.schemes.base import Outcome, Problem
from sparepath.schemes.trees import mincost
from sparepath.schemes.trees.blocks import Block, Layout, choose_root
from sparepath.schemes.trees.bounds import degree_bound, priced_degree_bound, reaches
from sparepath.schemes.trees.branch_cut import Subgraph, branch_and_cut
from sparepath.schemes.trees.cautions import cautions
from sparepath.schemes.trees.colouring import colour
from sparepath.schemes.trees.design import TreePair
from sparepath.schemes.trees.ears import best_ears
from sparepath.schemes.trees.graph import Graph
from sparepath.schemes.trees.options import TreesOptions
from sparepath.schemes.trees.windows import sweep

_WINDOW_WIDTHS = (60, 150, 300)
_LARGE_BLOCK = 300
"""Above this many sites, a block is improved window by window before it is solved whole."""
_HUGE_BLOCK = 4000
"""Above this many, SCIP's first LPs take so long that the windows may have all the time they want."""
_SPANS_IN_ONE_PROGRAM = 50_000
_SECONDS_TO_FINISH_A_SITE = 1e-4


def auto(problem: Problem[TreesOptions], budget: Budget) -> Outcome[TreePair]:
    root, warnings = choose_root(problem)
    layout = Layout(problem, root)
    budget = _less_finishing_time(budget, layout)
    found = _first_subgraphs(problem, layout, budget)
    # Time that a small block leaves passes to the larger ones, and a second round uses up the rest.
    for _ in range(2):
        unproven = [at for at, block in enumerate(layout.blocks) if not _proven(block.graph, found[at])]
        waiting = sum(layout.blocks[at].graph.size for at in unproven)
        for at in unproven:
            if budget.expired:
                break
            graph = layout.blocks[at].graph
            found[at] = _improve(graph, found[at], budget.part(min(1.0, 2 * graph.size / waiting)))
            waiting -= graph.size
    return _outcome(problem, layout, found, warnings, "branch-and-cut")


def ears(problem: Problem[TreesOptions], budget: Budget) -> Outcome[TreePair]:
    root, warnings = choose_root(problem)
    layout = Layout(problem, root)
    found = _first_subgraphs(problem, layout, _less_finishing_time(budget, layout))
    return _outcome(problem, layout, found, warnings, "ears")


def printed(problem: Problem[TreesOptions], budget: Budget) -> Outcome[TreePair]:
    root, warnings = choose_root(problem)
    layout = Layout(problem, root)
    rows = max((mincost.row_count(block.graph) for block in layout.blocks), default=0)
    if rows > mincost.MOST_ROWS:
        message = f"The paper's ILP would have about {rows:,} constraints here. Use --method auto."
        return Outcome(None, message=message, warnings=warnings)
    found = []
    for block in layout.blocks:
        spans, result = mincost.solve_printed(block.graph, budget)
        if not result.found:
            message = "The paper's ILP found no trees in time. Use --method auto, or raise --time-limit."
            return Outcome(None, message=message, warnings=warnings)
        bound = block.graph.cost_of(spans) if result.status == "optimal" else max(0.0, result.bound or 0.0)
        found.append(Subgraph(spans, bound))
    return _outcome(problem, layout, found, warnings, "mincost")


def _less_finishing_time(budget: Budget, layout: Layout) -> Budget:
    """Colouring and verifying take time too, which counts on a very large network."""
    return budget.part(most=budget.remaining - _SECONDS_TO_FINISH_A_SITE * len(layout.sites))


def _first_subgraphs(problem: Problem[TreesOptions], layout: Layout, budget: Budget) -> list[Subgraph]:
    standing = set(problem.start.spans()) if problem.start is not None else set()
    return [_first_subgraph(block, layout, standing, budget) for block in layout.blocks]


def _first_subgraph(block: Block, layout: Layout, standing: set[str], budget: Budget) -> Subgraph:
    graph = block.graph
    bound = degree_bound(graph) if graph.size <= _WINDOW_WIDTHS[0] else priced_degree_bound(graph, budget)
    spans = best_ears(graph, bound, budget)
    if standing:
        kept = [at for at, span in enumerate(block.spans) if layout.spans[span] in standing]
        spans = min(kept, spans, key=graph.cost_of)
    return Subgraph(spans, bound)


def _improve(graph: Graph, first: Subgraph, budget: Budget) -> Subgraph:
    best = first
    if graph.size > _LARGE_BLOCK:
        local = budget.part(1.0 if graph.size > _HUGE_BLOCK else 0.6)
        for width in _WINDOW_WIDTHS:
            if 3 * width <= graph.size and not local.expired and not _proven(graph, best):
                budget.report("improving by neighbourhood")
                best = Subgraph(sweep(graph, best.spans, width, local), best.bound)
    if len(graph.ends) > _SPANS_IN_ONE_PROGRAM or budget.expired or _proven(graph, best):
        return best
    budget.report("branch-and-cut")
    whole = branch_and_cut(graph, best.spans, budget)
    return Subgraph(whole.spans, max(whole.bound, best.bound))


def _proven(graph: Graph, subgraph: Subgraph) -> bool:
    return reaches(subgraph.bound, graph.cost_of(subgraph.spans))


def _outcome(
    problem: Problem[TreesOptions],
    layout: Layout,
    found: Sequence[Subgraph],
    warnings: list[str],
    method: str,
) -> Outcome[TreePair]:
    spans = list(layout.bridges)
    for block, subgraph in zip(layout.blocks, found, strict=True):
        spans += (block.spans[at] for at in subgraph.spans)
    design = colour(layout, sorted(spans))
    return Outcome(
        design,
        cost=problem.cost_of(design.spans()),
        bound=layout.graph.cost_of(layout.bridges) + sum(subgraph.bound for subgraph in found),
        unprotected=layout.unprotected(),
        method=method,
        warnings=warnings + cautions(problem, design),
        stats={"blocks": len(layout.blocks), "bridges": len(layout.bridges), "spans": len(design.spans())},
    )
