<?xml version="1.0" encoding="UTF-8"?>
<!-- EMAS with local search on a travelling salesman problem, symmetric or not, from a TSPLIB file. -->
<configuration>
  <param name="file" value="villages60.tsp" description="A TSP or ATSP instance in the TSPLIB format."/>
  <param name="evaluations" value="10000" description="The budget of tours; each is improved by local search first."/>

  <include file="builtin:emas.xml">
    <block name="problem"><Tsp name="problem" file="${file}"/></block>
    <block name="crossover"><OrderCrossover/></block>
    <block name="mutation"><SegmentSwapMutation probability="0.1"/></block>
    <block name="local-search"><TourSearch neighbours="8"/></block>
  </include>
</configuration>
