"""The DC power flow equations of one state of the grid, solved so that no spread of reactances spoils the flows.

The angles at the two ends of a bus coupler differ by less than their own rounding, yet that difference is its flow.
So buses are gathered in nested clusters: those joined by the smallest reactances, then clusters joined by the next
smallest, and so on up to the islands. Each unknown is the angle of one cluster against the first in its parent.
What two buses share then cancels exactly, and a line's flow is found from angles of its own scale.
"""

import numpy as np
from scipy import sparse

from app.market.audit.common import Floats, Ints

# The reactances that join the clusters of one level are within this ratio.
_LEVEL_RATIO = 1e3


class UndeterminedFlowsError(Exception):
    """Negative reactances cancel the others around a loop, so that injections do not settle the flows."""


class PowerFlow:
    def __init__(self, ends: Ints, reactance: Floats, zones: int) -> None:
        """`ends` has a row for each line, with the positions of the zones that it runs from and to."""
        self.ends, self.reactance, self.zones = ends, reactance, zones
        self._zone_angles = _angles_by_cluster(ends, np.abs(reactance), zones)
        across = self._across(ends)
        self._flow_per_angle = sparse.csr_array(sparse.diags_array(1 / reactance) @ across)
        susceptance = sparse.csc_array(across.T @ self._flow_per_angle)
        try:
            self._factors = sparse.linalg.splu(
                susceptance, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise UndeterminedFlowsError from None

    def carrying(self, ends: Ints, mw: Floats) -> Floats:
        """The flow on each line when all of `mw`, a row for each pair of `ends`, is sent from one to the other."""
        return np.asarray(self._flow_per_angle @ self._factors.solve(self._across(ends).T @ mw))

    def transfer_factors(self, watched: Ints, lines: Ints) -> Floats:
        """The flow on each watched line (row) for 1 MW sent between the ends of each of `lines` (column)."""
        sent = self._across(self.ends[lines]).T.toarray(order="F")
        return np.asarray(self._flow_per_angle[watched] @ self._factors.solve(sent))

    def _across(self, ends: Ints) -> sparse.csr_array:
        """The difference in angle between each pair of zones, in terms of the unknowns."""
        return sparse.csr_array(self._zone_angles[ends[:, 0]] - self._zone_angles[ends[:, 1]])


def _angles_by_cluster(ends: Ints, size: Floats, zones: int) -> sparse.csr_array:
    """A row for each zone, with a 1 for each unknown that adds to its angle."""
    level = np.floor((np.log(size) - np.log(size.min())) / np.log(_LEVEL_RATIO))
    cluster, count = np.arange(zones), zones
    blocks = []
    for current in np.unique(level):
        joined = cluster[ends[level == current]]
        links = sparse.coo_array((np.ones(len(joined)), (joined[:, 0], joined[:, 1])), shape=(count, count))
        parents, parent = sparse.csgraph.connected_components(links, directed=False)
        references = np.unique(parent, return_index=True)[1]
        membership = sparse.csc_array((np.ones(zones), (np.arange(zones), cluster)), shape=(zones, count))
        blocks.append(membership[:, np.setdiff1d(np.arange(count), references)])
        cluster, count = parent[cluster], parents
    return sparse.csr_array(sparse.hstack(blocks))
