Maximize
 value: 2 a + 3 b + 4 c + 5 d
Subject To
 room: a + b + c + d <= 3
Binary
 a b c d
End
