Maximize
 height: y
Subject To
 left: y - 6 x <= 0
 right: y + 6 x <= 6
Bounds
 0 <= x <= 1
 0 <= y <= 9
General
 x y
End
