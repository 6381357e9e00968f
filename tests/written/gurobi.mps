NAME 
ROWS
 N  OBJ
 G  need    
 L  carry   
 L  shut    
COLUMNS
    make      OBJ       2
    make      need      1
    make      carry     1
    make      shut      1
    MARKER    'MARKER'                 'INTORG'
    trucks    OBJ       3
    trucks    carry     -2.5
    crates    OBJ       1
    crates    carry     -0.5
    MARKER    'MARKER'                 'INTEND'
    stock     OBJ       -1
    buy       OBJ       9
    buy       need      1
    MARKER    'MARKER'                 'INTORG'
    open      OBJ       4
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS1      OBJ       -7
    RHS1      need      3
    RHS1      shut      0
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 LO BND1      make      5
 SC BND1      make      8
 LI BND1      trucks    0
 LO BND1      crates    2
 SC BND1      crates    6
 MI BND1      stock   
 UP BND1      stock     -2
 UP BND1      open      1
SOS
 S1 s0
    trucks       1
    crates       2
INDICATORS
 IF shut      open      0
ENDATA
