% The size constraint: S is a shortest path and nothing more. The arcs see to that, but for two
% cases that are barred as they turn up: a stray cycle of length 0, and arcs whose slacks are each
% within the tolerance but together are not. barred(x, U, V) lists the arcs of one such case.

#program bar(x).
#defined barred/3.

:- step(U, V) : barred(x, U, V).

#program base.
