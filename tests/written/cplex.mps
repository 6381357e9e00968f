* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 G  need    
 L  carry   
 L  shut    
COLUMNS
    make      obj1                            2
    make      need                            1
    make      carry                           1
    make      shut                            1
    MARK0000  'MARKER'                 'INTORG'
    trucks    obj1                            3
    trucks    carry                        -2.5
    crates    obj1                            1
    crates    carry                        -0.5
    MARK0001  'MARKER'                 'INTEND'
    stock     obj1                           -1
    buy       obj1                            9
    buy       need                            1
    MARK0002  'MARKER'                 'INTORG'
    open      obj1                            4
    MARK0003  'MARKER'                 'INTEND'
RHS
    rhs       obj1                           -7
    rhs       need                            3
BOUNDS
 SC bnd       make                            8
 LO bnd       make                            5
 LI bnd       trucks    0
 SC bnd       crates                          6
 LO bnd       crates                          2
 MI bnd       stock   
 UP bnd       stock                          -2
 UP bnd       open                            1
SOS
 S1 one
    trucks                          1
    crates                          2
INDICATORS
 IF shut      open                            0
ENDATA
