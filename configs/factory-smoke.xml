<?xml version="1.0" encoding="UTF-8"?>
<!-- The factory's evacuation through smoke, with TDS's health model and its decision model as rules of the workers. -->
<configuration>
  <param name="alarm" value="60" description="The time at which the fire breaks out and the alarm goes off."/>
  <param name="fire" value="ground.b4" description="The node of the fire, as FLOOR.NODE."/>
  <param name="spread" value="0.1" min="0" max="0.5" description="How fast the smoke spreads, in metres a second."/>
  <param name="harm" value="0.1" min="0" max="0.3" description="The health that a second in thick smoke costs."/>
  <param name="caution" value="20" min="0" max="50"
         description="The metres that a worker goes to avoid one node in thick smoke. With 0, all take a shortest way."/>

  <!-- From 1 at the fire to 0 at the edge of the smoke. -->
  <Function name="smoke" parameters="place"
            value="number(alarm) * max(1 - way_length(place, ${fire}) / (10 + ${spread} * max(time - ${alarm}, 0)), 0)"/>

  <include file="factory.xml">
    <block name="alarm"><FireAlarm at="${alarm}"/></block>
    <block name="health">
      <Field name="last"/>
      <Rule>
        <Add field="health" value="-${harm} * smoke(node) * (time - max(last, ${alarm}))"/>
        <Set field="last" value="time"/>
        <Set field="pace" value="0.3 + 0.7 * health"/>
      </Rule>
    </block>
    <block name="decision">
      <Field name="has_chosen" type="boolean"/>
      <Rule>
        <If condition="alarm and not has_chosen and ${caution} > 0">
          <Let name="exit" value="nodes.exit[argmin(way_length(node, nodes.exit))]"/>
          <!-- The way through each node: its length, its smoke, and those who are in the way. -->
          <Let name="costs" value="[way_length(node, via) + way_length(via, exit) + sum(crowd(way(node, via)))
                                    + ${caution} * (sum(smoke(way(node, via))) + sum(smoke(way(via, exit)[1:]))) for via in nodes]"/>
          <GoTo node="argmin(costs)"/>
          <Set field="has_chosen" value="true"/>
        </If>
      </Rule>
    </block>
    <block name="probes" override="false">
      <BuildingMetric value="casualties"/>
      <BuildingMetric value="harm"/>
    </block>
  </include>
</configuration>
