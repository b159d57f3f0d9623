* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 G  0_cap   
 G  my row  
 G  end     
 L  empty   
USERCUTS
 L  c[1,2]:x
LAZYCONS
 L  flow-in 
COLUMNS
    MARK0000  'MARKER'                 'INTORG'
    end       obj1                           -3
    end       flow-in                         1
    bin       obj1                           -2
    bin       flow-in                         2
    MARK0001  'MARKER'                 'INTEND'
    free      obj1                            1
    free      0_cap                           1
    gen       obj1                           -1
    gen       0_cap                           1
    MARK0002  'MARKER'                 'INTORG'
    x[1,a b]  obj1                           -1
    x[1,a b]  my row                          1
    MARK0003  'MARKER'                 'INTEND'
    st        obj1                           -1
    st        end                             1
    MARK0004  'MARKER'                 'INTORG'
    e1        obj1                            1
    e1        flow-in                        -1
    MARK0005  'MARKER'                 'INTEND'
    only      obj1      0
    a-b       obj1                           -1
    a-b       my row                          1
    MARK0006  'MARKER'                 'INTORG'
    max       obj1                           -1
    max       end                             1
    max       c[1,2]:x                        1
    unused    obj1      0
    MARK0007  'MARKER'                 'INTEND'
RHS
    rhs       obj1                           -7
    rhs       0_cap                          -9
    rhs       my row                          1
    rhs       end                             3
    rhs       empty                           4
    rhs       c[1,2]:x                        3
    rhs       flow-in                       6.5
RANGES
    rng       my row                        3.5
    rng       end                             0
BOUNDS
 UP bnd       end                             7
 UP bnd       bin                             1
 FR bnd       free    
 MI bnd       gen     
 UP bnd       gen                          -1.5
 LO bnd       x[1,a b]                       -2
 UP bnd       x[1,a b]                        5
 FX bnd       st                              2
 LI bnd       e1        0
 LO bnd       only                            1
 UP bnd       only                            4
 UP bnd       a-b                             3
 UP bnd       max                             1
 LI bnd       unused    0
ENDATA
