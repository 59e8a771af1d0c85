"""What a failed check raises."""

import networkx as nx


class VerificationError(nx.NetworkXError, ValueError):
    """A solution's claim does not hold. The message names the claim."""
