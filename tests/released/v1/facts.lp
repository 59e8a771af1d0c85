% Satisfiable if a shortest path has eccentricity at most 2; in/1 holds its nodes.
% node 0 is "r0c0"
% node 1 is "r1c0"
% node 2 is "r0c1"
% node 3 is "r1c1"
% node 4 is "r0c2"
% node 5 is "r1c2"
% node 6 is "r0c3"
% node 7 is "r1c3"
% node 8 is "r0c4"
% node 9 is "r0c5"
% node 10 is "r1c5"
% node 11 is "r2c0"
% node 12 is "r2c1"
% node 13 is "r2c2"
% node 14 is "r2c3"
% node 15 is "r1c4"
% node 16 is "r2c4"
% node 17 is "r2c5"
% node 18 is "r3c0"
% node 19 is "r3c1"
% node 20 is "r3c2"
% node 21 is "r3c4"
% node 22 is "r3c5"
% node 23 is "r4c0"
% node 24 is "r4c1"
% node 25 is "r4c2"
% node 26 is "r3c3"
% node 27 is "r4c3"
% node 28 is "r4c4"
% node 29 is "r4c5"
radius(2). horizon(9). node(0..29).
demand(0).
demand(1).
demand(2).
demand(3).
demand(4).
demand(5).
demand(6).
demand(7).
demand(8).
demand(9).
demand(10).
demand(11).
demand(12).
demand(13).
demand(14).
demand(15).
demand(16).
demand(17).
demand(18).
demand(19).
demand(20).
demand(21).
demand(22).
demand(23).
demand(24).
demand(25).
demand(26).
demand(27).
demand(28).
demand(29).
edge(0,1).
edge(0,2).
edge(1,11).
edge(1,3).
edge(2,3).
edge(2,4).
edge(3,12).
edge(4,5).
edge(4,6).
edge(5,13).
edge(5,7).
edge(6,7).
edge(6,8).
edge(7,14).
edge(7,15).
edge(8,9).
edge(9,10).
edge(10,15).
edge(10,17).
edge(11,18).
edge(11,12).
edge(12,19).
edge(12,13).
edge(13,20).
edge(13,14).
edge(14,16).
edge(15,16).
edge(16,21).
edge(16,17).
edge(17,22).
edge(18,23).
edge(18,19).
edge(19,24).
edge(19,20).
edge(20,25).
edge(20,26).
edge(21,26).
edge(21,28).
edge(21,22).
edge(22,29).
edge(23,24).
edge(24,25).
edge(25,27).
edge(26,27).
edge(27,28).
edge(28,29).
