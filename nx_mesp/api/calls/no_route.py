"""The error for a question that no path answers."""

import networkx as nx


class NoRoute(nx.NetworkXNoPath, nx.NetworkXError, ValueError):
    """The options admit no path, or none that reaches every demand node."""
