Maximize
 value: x + y
Subject To
 near: x - y <= 1
General
 x y
End
