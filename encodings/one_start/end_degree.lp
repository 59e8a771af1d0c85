% Condition (3): the first node is never entered, and is left at most once.

:- first(V), step(_, V).
:- first(V), step(V, U), step(V, W), U < W.
