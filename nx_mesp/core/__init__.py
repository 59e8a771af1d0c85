"""Arrays alone: graphs, lengths, traversals, the problem, and what a method reports to."""
