% A path from one start, and the four predicates by which a user's rules see it.
% Before it is run, mesp_ becomes a prefix that the rules do not use.

% Conditions (1) to (3): the path grows from its start, and no node is entered or left twice.
mesp_in(A) :- mesp_start(A).
{ mesp_take(A, B) : mesp_arc(A, B) } 1 :- mesp_in(A).
mesp_in(B) :- mesp_take(_, B).
:- mesp_take(_, A), mesp_start(A).
:- mesp_in(C), 2 { mesp_take(A, C) : mesp_arc(A, C) }.

mesp_end(A) :- mesp_in(A), not mesp_take(A, _).
:- mesp_end(A), mesp_no_end(A).

% A node and its copies share a name. Only turns and strands let a path pass two of them.
:- mesp_once, mesp_in(A), mesp_in(B), mesp_name(A, V), mesp_name(B, V), A < B.

% A sink only stands for having arrived, so an arc to or from one is no step.
mesp_step(U, V) :- mesp_take(A, B), mesp_name(A, U), mesp_name(B, V),
                   not mesp_sink(A), not mesp_sink(B).

on(V) :- mesp_in(A), mesp_name(A, V).
step(U, V) :- mesp_step(U, V), not mesp_backward.
first(V) :- mesp_start(A), mesp_name(A, V), not mesp_backward.
last(V) :- mesp_end(A), mesp_name(A, V), not mesp_backward.

% A path with only its last node fixed is sought from there.
step(V, U) :- mesp_step(U, V), mesp_backward.
last(V) :- mesp_start(A), mesp_name(A, V), mesp_backward.
first(V) :- mesp_end(A), mesp_name(A, V), mesp_backward.

#show mesp_take/2.
