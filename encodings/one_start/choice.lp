% The free variables: the steps of a path from first/1, among the arcs that shortest paths from it
% may use. S is in/1.

#defined arc/2.
#defined target/1.

{ step(U, V) } :- arc(U, V).

in(U) :- step(U, _).
in(V) :- step(_, V).

#show step/2.
