"""A customized contraction hierarchy, and the values that its arcs stand for."""

from dataclasses import dataclass

from nx_mesp.core.graph.csr import NODE, Adjacency, Array
from nx_mesp.structure.cch.collecting import add_up, unite
from nx_mesp.structure.cch.customization import Metric
from nx_mesp.structure.cch.elimination import Elimination
from nx_mesp.structure.cch.phast import Restricted, Sweep, restricted, sweep_by_rank


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A graph's `sweep` by rank, each node's `rank`, and each rank's node in `order`.

    `by_importance` lists the nodes as the minimum-degree elimination took them, so those on the
    most shortest paths come last. `upward` has every edge of the elimination. The `metric` is kept
    only if its triangles were listed.
    """

    sweep: Sweep
    rank: Array
    order: Array
    by_importance: Array
    upward: Adjacency
    metric: Metric | None

    @classmethod
    def of(
        cls, elimination: Elimination, metric: Metric, by_importance: Array, has_triangles: bool
    ) -> "Hierarchy":
        numbering = elimination.rank.astype(NODE), elimination.order.astype(NODE)
        kept = metric if has_triangles else None
        return cls(sweep_by_rank(metric), *numbering, by_importance, metric.upward.rows, kept)

    def masks_of_cch_arcs(self, of_arc: Array) -> Array:
        """Return for each CCH arc the union of the masks on its shortest paths."""
        assert self.metric is not None
        masks = self.metric.of_cch_arcs(of_arc)
        unite(self.metric.triangles, masks)
        return masks

    def gains_of_cch_arcs(self, of_arc: Array, most: float) -> Array:
        """Return for each CCH arc the greatest gain of its shortest paths, but at `most` that."""
        assert self.metric is not None
        gains = self.metric.of_cch_arcs(of_arc)
        add_up(self.metric.triangles, gains, most)
        return gains

    def among(self, is_wanted: Array) -> Restricted:
        """Return the shorter sweep that serves the paths between the marked nodes."""
        return restricted(self.sweep, is_wanted[self.order])
