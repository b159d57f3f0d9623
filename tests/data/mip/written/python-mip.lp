\Problem name: 

Minimize
OBJROW: -3 vend -2 vbin + vfree - vgen - vx1ab - vst + ve1 - vab - vmax
Subject To
vflowinu:  vend + 2 vbin - ve1 <= 6.50000
v0cap:  vfree + vgen >= -9
vmyrow:  vx1ab + vab >= 1
vmyrowu:  vx1ab + vab <= 4.50000
vend:  vst + vmax >= 3
vendu:  vst + vmax <= 3
vemptyu:  <= 4
vc12xu:  vmax <= 3
Bounds
 0 <= vend <= 7
 0 <= vbin <= 1
 vfree Free
vgen <= -1.50000
 vgen Free
 -2 <= vx1ab <= 5
 2 <= vst <= 2
 1 <= vonly <= 4
 0 <= vab <= 3
 0 <= vmax <= 1
Integers
vend vbin vx1ab ve1 vmax vunused 
End
