<?xml version="1.0" encoding="UTF-8"?>
<!-- GALATEA's bank: a client comes every 10 units of time and joins the shortest of three queues. -->
<configuration>
  <param name="until" value="300" description="The simulated time at which the run ends."/>
  <param name="tellers" value="3" description="The tellers at the start."/>
  <param name="interval" value="10" description="An expression for the time between two clients."/>
  <param name="stay" value="45" description="An expression for the time that a teller takes for a client."/>

  <Workplace name="bank">
    <EventScheduler/>
    <QueueingNetwork>
      <InputNode name="door" every="${interval}" to="teller" choose="shortest">
        <block name="arrival"/>
      </InputNode>
      <ResourceNode name="teller" instances="${tellers}" stay="${stay}" to="out"/>
      <ExitNode name="out"/>
      <block name="agents"/>
    </QueueingNetwork>
  </Workplace>

  <Epoch time="10"/>
  <block name="stop"><SimulatedTime limit="${until}"/></block>
  <block name="probes">
    <EventTime/>
    <Measure name="arrived" value="door.arrived"/>
    <Measure name="served" value="out.arrived"/>
    <Measure name="in_bank" value="teller.waiting + teller.serving"/>
    <Measure name="tellers" value="teller.instances"/>
    <Measure name="mean_wait" value="teller.mean_wait" goal="minimize"/>
  </block>
</configuration>
