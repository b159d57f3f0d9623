Minimize
 cost: a + 2 b + 3 c
Subject To
 one: a + b + c = 1
Binary
 a b c
End
