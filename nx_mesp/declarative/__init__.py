"""The paper's MSOL conditions for clingo, CP-SAT and SAT.

The methods ask about one start at a time, and `export` about the whole graph at once. They read a
graph's neighbour lists and nothing else: even distances are their own.
"""
