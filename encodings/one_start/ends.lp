% Condition (1): both ends are in S. A fixed last node is not left again.

in(V) :- first(V).

:- target(V), not in(V).
:- target(V), step(V, _).
