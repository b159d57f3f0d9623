NAME strong
ROWS
 N  objective
 G  window_1_1
 G  window_1_2
 G  window_2_1
 L  link_1_1
 L  link_1_2
 L  link_1_3
 L  link_1_4
 L  link_2_1
 L  link_2_2
 L  link_2_3
 L  link_2_4
COLUMNS
    MARKER    'MARKER'  'INTORG'
    x_1_1     objective  1
    x_1_1     window_1_1  1
    x_1_1     link_1_1  1
    x_1_2     objective  1
    x_1_2     window_1_1  1
    x_1_2     window_1_2  1
    x_1_2     link_1_2  1
    x_1_3     objective  2
    x_1_3     window_1_1  1
    x_1_3     window_1_2  1
    x_1_3     link_1_3  1
    x_1_4     objective  1
    x_1_4     window_1_2  1
    x_1_4     link_1_4  1
    x_2_1     objective  1
    x_2_1     window_2_1  1
    x_2_1     link_2_1  1
    x_2_2     objective  100
    x_2_2     window_2_1  1
    x_2_2     link_2_2  1
    x_2_3     objective  100
    x_2_3     window_2_1  1
    x_2_3     link_2_3  1
    x_2_4     objective  1
    x_2_4     window_2_1  1
    x_2_4     link_2_4  1
    z_1       objective  10
    z_1       link_1_1  -1
    z_1       link_2_1  -1
    z_2       objective  10
    z_2       link_1_2  -1
    z_2       link_2_2  -1
    z_3       objective  1
    z_3       link_1_3  -1
    z_3       link_2_3  -1
    z_4       objective  10
    z_4       link_1_4  -1
    z_4       link_2_4  -1
    MARKER    'MARKER'  'INTEND'
RHS
    RHS_SET   window_1_1  1
    RHS_SET   window_1_2  1
    RHS_SET   window_2_1  1
BOUNDS
 LO BOUND     x_1_1     0
 UP BOUND     x_1_1     1
 LO BOUND     x_1_2     0
 UP BOUND     x_1_2     1
 LO BOUND     x_1_3     0
 UP BOUND     x_1_3     1
 LO BOUND     x_1_4     0
 UP BOUND     x_1_4     1
 LO BOUND     x_2_1     0
 UP BOUND     x_2_1     1
 LO BOUND     x_2_2     0
 UP BOUND     x_2_2     1
 LO BOUND     x_2_3     0
 UP BOUND     x_2_3     1
 LO BOUND     x_2_4     0
 UP BOUND     x_2_4     1
 LO BOUND     z_1       0
 UP BOUND     z_1       1
 LO BOUND     z_2       0
 UP BOUND     z_2       1
 LO BOUND     z_3       0
 UP BOUND     z_3       1
 LO BOUND     z_4       0
 UP BOUND     z_4       1
ENDATA
