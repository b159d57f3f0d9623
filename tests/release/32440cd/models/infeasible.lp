Minimize
 cost: x
Subject To
 odd: 2 x - 2 y = 1
Bounds
 0 <= x <= 2
 0 <= y <= 2
General
 x y
End
