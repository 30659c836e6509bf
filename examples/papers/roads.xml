<?xml version="1.0" encoding="UTF-8"?>
<!-- Walkers take random roads between four towns: a triangle, and a dead end off its third corner. In the long run a
     town's share of them is its share of the ends of the roads: 2/8, 2/8, 3/8 and 1/8. -->
<configuration>
  <param name="walkers" value="500" description="The walkers in each town at the start."/>
  <param name="roads" value="0-1 1-2 2-0 2-3" description="The roads between the towns 0 to 3."/>
  <param name="steps" value="20" description="The steps of the run."/>

  <list name="workplaces">
    <multiple count="4">
      <Workplace>
        <World><Species name="walker" count="${walkers}"><Migration probability="0.5"/></Species></World>
      </Workplace>
    </multiple>
  </list>
  <block name="topology"><Edges edges="${roads}"/></block>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes"><Probe name="walkers" value="n" agents="walker" by-workplace="true"/></block>
</configuration>
