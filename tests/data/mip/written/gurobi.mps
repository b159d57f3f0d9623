NAME 
OBJSENSE MAX
ROWS
 N  OBJ
 E  c2      
 E  c3      
 L  c4      
LAZYCONS
 L  c0      
LAZYCONS 2
 G  c1      
USERCUTS
 L  c5      
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    I0(1)     OBJ       3
    I0(1)     c0        1
    B1(1)     OBJ       2
    B1(1)     c0        2
    MARKER    'MARKER'                 'INTEND'
    C2(1)     OBJ       -1
    C2(1)     c1        1
    C3(1)     OBJ       1
    C3(1)     c1        1
    MARKER    'MARKER'                 'INTORG'
    I4(1)     OBJ       1
    I4(1)     c2        1
    MARKER    'MARKER'                 'INTEND'
    C5(1)     OBJ       1
    C5(1)     c3        1
    MARKER    'MARKER'                 'INTORG'
    I6(1)     OBJ       -1
    I6(1)     c0        -1
    MARKER    'MARKER'                 'INTEND'
    C7(0)     OBJ       0
    C8(1)     OBJ       1
    C8(1)     c2        1
    MARKER    'MARKER'                 'INTORG'
    B9(2)     OBJ       1
    B9(2)     c3        1
    B9(2)     c5        1
    I10(0)    OBJ       0
    MARKER    'MARKER'                 'INTEND'
    C11(1)    c2        1
    C12(1)    c3        1
RHS
    RHS1      OBJ       -7
    RHS1      c0        6.5
    RHS1      c1        -9
    RHS1      c2        4.5
    RHS1      c3        3
    RHS1      c4        4
    RHS1      c5        3
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      I0(1)     7
 BV BND1      B1(1)   
 FR BND1      C2(1)   
 MI BND1      C3(1)   
 UP BND1      C3(1)     -1.5
 LO BND1      I4(1)     -2
 UP BND1      I4(1)     5
 FX BND1      C5(1)     2
 LI BND1      I6(1)     0
 LO BND1      C7(0)     1
 UP BND1      C7(0)     4
 UP BND1      C8(1)     3
 BV BND1      B9(2)   
 LI BND1      I10(0)    0
 UP BND1      C11(1)    3.5
 FX BND1      C12(1)    0
ENDATA
