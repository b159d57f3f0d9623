\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: 3 _end#0 + 2 bin#1 - free#2 + gen#3 + x(1,a_b)#4 + st#5 - _e1#6
       + 0 only#7 + amb#8 + max#9 + 0 unused#10 + 7
Subject To
 _0_cap#0: free#2 + gen#3 >= -9
 my_row#1: x(1,a_b)#4 + amb#8 - Rgmy_row#1  = 1
 _end#2:   st#5 + max#9 - Rg_end#2  = 3
 _empty#3: <= 4
User Cuts
 c(1,2).x#0: max#9 <= 3
Lazy Constraints
 flowmin#0: _end#0 + 2 bin#1 - _e1#6 <= 6.5
Bounds
 0 <= _end#0 <= 7
 0 <= bin#1 <= 1
      free#2 Free
 -Inf <= gen#3 <= -1.5
-2 <= x(1,a_b)#4 <= 5
      st#5 = 2
      _e1#6 >= 0
 1 <= only#7 <= 4
 0 <= amb#8 <= 3
 0 <= max#9 <= 1
      unused#10 >= 0
 0 <= Rgmy_row#1 <= 3.5
      Rg_end#2 = 0
Generals
 _end#0  bin#1  x(1,a_b)#4  _e1#6  max#9  unused#10 
End
