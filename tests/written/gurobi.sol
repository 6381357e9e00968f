# Objective value = 29
make 5
trucks 2
crates 0
stock -2
buy 0
open 1
