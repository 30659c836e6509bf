<?xml version="1.0" encoding="UTF-8"?>
<!-- TDS's factory: workers walk two floors, each a workplace, to use machines and then leave. Times are in seconds. -->
<configuration>
  <param name="workers" value="40" description="The workers, half of whom start on each floor."/>
  <param name="ground" value="factory-ground.graphml" description="The GraphML file of the ground floor."/>
  <param name="upper" value="factory-upper.graphml" description="The GraphML file of the upper floor."/>
  <param name="lookahead" value="8" description="The time of an epoch. The stairs must take at least as long."/>
  <param name="trace" value="false" description="Whether solutions.json in the run folder lists every event."/>

  <Building name="building" trace="${trace}">
    <block name="plans">
      <FloorPlan name="ground" file="${ground}"/>
      <FloorPlan name="upper" file="${upper}"/>
    </block>
    <ResourceManager name="manager"/>
    <block name="workers">
      <Worker name="worker" count="${workers}" edge-time="length / uniform(1.1, 1.5)" node-time="0.3" stair-time="uniform(8, 12)">
        <block name="objectives">
          <Objective type="machine" stay="uniform(20, 60)"/>
          <Objective type="machine" stay="uniform(20, 60)"/>
          <Objective node="ground/store" stay="5"/>
        </block>
        <block name="health"/>
        <block name="decision"/>
      </Worker>
    </block>
    <block name="alarm"/>
  </Building>

  <block name="workplaces">
    <Workplace><EventScheduler/><Floor plan="ground"/></Workplace>
    <Workplace><EventScheduler/><Floor plan="upper"/></Workplace>
  </block>

  <Epoch time="${lookahead}"/>
  <block name="stop"/>
  <block name="probes">
    <EventTime/>
    <BuildingMetric value="evacuated"/>
    <BuildingMetric value="evacuation-time"/>
    <BuildingMetric value="most-in-node"/>
    <BuildingMetric value="trace"/>
    <Probe name="waiting" value="sum(waiting)"/>
    <MigrationCount name="stairs"/>
  </block>
</configuration>
