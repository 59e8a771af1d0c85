% Condition (4): every demand node is within K of S. It is added one witness at a time: ball(b, V)
% lists the nodes near enough to one, and ball b counts while wanted(b) is assumed.

#program witness(b).
#defined ball/2.

{ wanted(b) }.
met(b) :- ball(b, V), in(V).

:- wanted(b), not met(b).

#program base.
