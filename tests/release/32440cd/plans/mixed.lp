Maximize
 value: x + 3 y
Subject To
 first: y - 2 x <= 0.5
 second: y + x <= 2.5
Bounds
 0 <= x <= 2
 0 <= y <= 5
General
 x
End
