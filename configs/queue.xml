<?xml version="1.0" encoding="UTF-8"?>
<!-- The M/M/c queue. With the defaults, Erlang's formula gives a mean wait of 1.0787. -->
<configuration>
  <param name="arrival.rate" value="2.4" description="The mean number of customers in a unit of time."/>
  <param name="service.rate" value="1" description="The mean number that one busy server serves in a unit of time."/>
  <param name="servers" value="3" description="The servers, who share one queue."/>
  <param name="customers" value="1000000" description="The run ends when so many have come and been served."/>
  <param name="warm-up" value="0" description="The time before which no statistics are taken."/>
  <param name="epoch" value="1000" description="The time between two rows of metrics."/>

  <Workplace name="shop">
    <EventScheduler/>
    <QueueingNetwork warm-up="${warm-up}">
      <block name="arrivals">
        <InputNode name="door" every="exponential(1 / (${arrival.rate}))" limit="${customers}" to="desk"/>
      </block>
      <block name="service">
        <ResourceNode name="desk" servers="${servers}" stay="exponential(1 / (${service.rate}))" to="out"/>
      </block>
      <ExitNode name="out"/>
    </QueueingNetwork>
  </Workplace>

  <Epoch time="${epoch}"/>
  <block name="stop"/>
  <block name="probes">
    <EventTime/>
    <Measure name="mean_wait" value="desk.mean_wait" goal="minimize"/>
    <Measure name="served" value="out.arrived"/>
    <Measure name="mean_queue" value="desk.mean_queue"/>
    <Measure name="utilisation" value="desk.utilisation"/>
  </block>
</configuration>
