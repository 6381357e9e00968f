\ENCODING=ISO-8859-1
\Problem name: 

Minimize
 obj1: 2 make + 3 trucks + crates - stock + 9 buy + 4 open + 7
Subject To
 need:  make + buy >= 3
 carry: make - 2.5 trucks - 0.5 crates <= 0
 shut: open = 0 -> make =< 0
Bounds
 5 <= make <= 8
      trucks >= 0
 2 <= crates <= 6
 -Inf <= stock <= -2
 0 <= open <= 1
Generals
 trucks  crates  open 
Semi-Continuous
 make  crates 
SOS
 one: S1 ::  trucks : 1  crates : 2
End
