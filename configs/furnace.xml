<?xml version="1.0" encoding="UTF-8"?>
<!-- Equations and events together: cold ingots cool a furnace with a thermostat, and go in only while it is hot. -->
<configuration>
  <param name="until" value="1000" description="The simulated minutes."/>
  <param name="interval" value="12" description="The mean time between two ingots."/>
  <param name="power" value="14" description="The degrees a minute by which the burner heats."/>

  <Workplace name="plant">
    <EventScheduler/>
    <QueueingNetwork>
      <Variable name="burner" initial="1"/>
      <ContinuousNode name="heat">
        <Equation name="temperature" initial="20" rate="${power} * burner - 0.01 * (temperature - 20)"/>
        <Equation name="fuel" rate="burner"/>
        <Threshold when="temperature >= 900"><Set field="burner" value="0"/></Threshold>
        <Threshold when="temperature le 850"><Set field="burner" value="1"/></Threshold>
        <!-- An event at the very time at which the hatch can open. -->
        <Threshold when="temperature >= 800"/>
      </ContinuousNode>

      <InputNode name="yard" every="exponential(${interval})" to="hatch"/>
      <GateNode name="hatch" open="temperature >= 800" to="furnace"/>
      <ResourceNode name="furnace" servers="4" room="0" stay="triangular(20, 25, 35)" to="mill">
        <Set field="temperature" value="temperature - 30"/>
      </ResourceNode>
      <ExitNode name="mill"/>
    </QueueingNetwork>
  </Workplace>

  <Epoch time="2"/>
  <block name="stop"><SimulatedTime limit="${until}"/></block>
  <block name="probes">
    <EventTime/>
    <Measure name="temperature" value="temperature"/>
    <Measure name="fuel" value="fuel"/>
    <Measure name="waiting" value="hatch.waiting"/>
    <Measure name="mean_wait" value="hatch.mean_wait" goal="minimize"/>
    <Measure name="heated" value="mill.arrived"/>
  </block>
</configuration>
