<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="cplex.mps"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="28.999999999999989"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="4"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="6.6613381477509392e-16"
   maxPrimalInfeas="1.7763568394002505e-15"
   maxX="4.9999999999999982"
   maxSlack="1.9999999999999982"/>
 <linearConstraints>
  <constraint name="need" index="0" slack="-1.9999999999999982"/>
  <constraint name="carry" index="1" slack="0"/>
 </linearConstraints>
 <indicatorConstraints>
  <constraint name="shut" index="0" slack="1e+20"/>
 </indicatorConstraints>
 <variables>
  <variable name="make" index="0" value="4.9999999999999982"/>
  <variable name="trucks" index="1" value="1.9999999999999993"/>
  <variable name="crates" index="2" value="-0"/>
  <variable name="stock" index="3" value="-2"/>
  <variable name="buy" index="4" value="0"/>
  <variable name="open" index="5" value="0.99999999999999944"/>
 </variables>
</CPLEXSolution>
