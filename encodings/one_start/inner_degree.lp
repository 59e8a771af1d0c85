% Condition (2): every node of S after the first is entered once, and left at most once. The one
% that is not left is the last.

entered(V) :- step(_, V).

:- in(V), not first(V), not entered(V).
:- step(U, V), step(W, V), U < W.
:- step(V, U), step(V, W), U < W, not first(V).
