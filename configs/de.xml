<?xml version="1.0" encoding="UTF-8"?>
<!-- Self-adaptive differential evolution for real problems: jDE with the scheme rand/1/exp. -->
<configuration>
  <param name="problem" value="Rastrigin" description="The class of the problem."/>
  <param name="dimension" value="100" description="The number of genes."/>
  <param name="islands" value="1" description="The number of islands."/>
  <param name="island.size" value="60" description="The individuals of each island, at least 4."/>
  <param name="evaluations" value="1000000" description="The budget of fitness evaluations."/>

  <!-- Leave this block empty for a fixed weight and rate. -->
  <block name="adaptation"><SelfAdaptation/></block>

  <include file="builtin:ga.xml">
    <block name="crossover"><ExponentialCrossover rate="0.9"/></block>
    <block name="mutation"><DifferentialMutation base="random" differences="1" weight="0.5"/></block>
    <block name="selection"/>
    <block name="replacement"/>
    <block name="generation"><DifferentialEvolution size="${island.size}"/></block>
  </include>
</configuration>
