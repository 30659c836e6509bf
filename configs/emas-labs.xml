<?xml version="1.0" encoding="UTF-8"?>
<!-- EMAS with tabu search on low-autocorrelation binary sequences. The fitness is the energy E. -->
<configuration>
  <param name="length" value="32" description="The number of bits."/>
  <param name="evaluations" value="20000" description="The budget of sequences; each is improved by tabu search first."/>

  <include file="builtin:emas.xml">
    <block name="problem"><Labs name="problem" dimension="${length}"/></block>
    <block name="crossover"><UniformCrossover/></block>
    <block name="mutation"><BitFlipMutation rate="0.2"/></block>
    <block name="local-search"><LabsTabuSearch tenure="8"/></block>
  </include>
</configuration>
