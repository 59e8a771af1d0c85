"""All distances and path counts, by a dynamic program on the elimination tree.

A node's *row* has its distance to each target, and the count of those paths. It follows from the
rows of its ancestors, so one walk of the tree finds them all. Inside a subtree, the targets beyond
it that look alike from its boundary share one *column*.

docs/internals/betweenness.md has the proof.
"""
