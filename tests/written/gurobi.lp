\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  2 make + 3 trucks + crates - stock + 9 buy + 4 open + 7 Constant
Subject To
 need: make + buy >= 3
 carry: make - 2.5 trucks - 0.5 crates <= 0
 shut: open = 0 -> make <= 0
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 5 <= make <= 8
 2 <= crates <= 6
 -infinity <= stock <= -2
 open <= 1
 Constant = 1
Generals
 trucks crates open
Semi-continuous
 make crates
SOS
 s0:  S1 :: trucks:1 crates:2
End
