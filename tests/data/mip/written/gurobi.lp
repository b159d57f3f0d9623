\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 end + 2 bin - free + gen + x[1,a_b] + st - e1 + 0 only + a-b + max
   + 0 unused + 7 Constant
Subject To
 my_row: x[1,a_b] + a-b + Rgmy_row = 4.5
 end: st + max + Rgend = 3
 empty: <= 4
Lazy Constraints
 flow-in: end + 2 bin - e1 <= 6.5
Lazy Constraints 2
 0_cap: free + gen >= -9
User Cuts
 c[1,2]_x: max <= 3
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 end <= 7
 free free
 -infinity <= gen <= -1.5
 -2 <= x[1,a_b] <= 5
 st = 2
 1 <= only <= 4
 a-b <= 3
 Rgmy_row <= 3.5
 Rgend = 0
 Constant = 1
Binaries
 bin max
Generals
 end x[1,a_b] e1 unused
End
