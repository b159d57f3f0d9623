max

obj:

+3.0 end#0
+2.0 bin#1
-1.0 free#2
+1.0 gen#3
+1.0 x_1,a_b_#4
+1.0 st#5
-1.0 e1#6
+1.0 a_b#8
+1.0 max#9


s.t.

flow_inu#0:
+1.0 end#0
+2.0 bin#1
-1.0 e1#6
<= 6.5
0_cap#1:
+1.0 free#2
+1.0 gen#3
>= -9.0
my_row#2:
+1.0 x_1,a_b_#4
+1.0 a_b#8
>= 1.0
my_rowu#3:
+1.0 x_1,a_b_#4
+1.0 a_b#8
<= 4.5
end#4:
+1.0 st#5
+1.0 max#9
>= 3.0
endu#5:
+1.0 st#5
+1.0 max#9
<= 3.0
c_1,2_:xu#6:
+1.0 max#9
<= 3.0


bounds

-inf <=  free#2 <= +inf
-inf <=  gen#3 <= -1.5
+2.0 <=  st#5 <= +2.0
+1.0 <=  only#7 <= +4.0
+0.0 <=  a_b#8 <= +3.0
+0.0 <=  end#0 <= +7.0
+0.0 <=  bin#1 <= +1.0
-2.0 <=  x_1,a_b_#4 <= +5.0
+0.0 <=  e1#6 <= +inf
+0.0 <=  max#9 <= +1.0
+0.0 <=  unused#10 <= +inf


general

 end#0
 bin#1
 x_1,a_b_#4
 e1#6
 max#9
 unused#10
end
