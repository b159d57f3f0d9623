Maximize
 value: 5 x + 4 y + 3 w + 0.5
Subject To
 first: 6 x + 4 y + 3 w <= 25
 second: x + 2 y - w <= 4.5
Bounds
 0 <= x <= 9
 0 <= y <= 9
 0 <= w <= 1.5
General
 x y
End
