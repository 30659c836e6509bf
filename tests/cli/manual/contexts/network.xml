<configuration>
  <Workplace>
    <EventScheduler/>
    <QueueingNetwork>
      <InputNode name="door" every="exponential(30)" to="order"/>
      <block name="entrance"><ResourceNode name="order" stay="1" to="desk"/></block>
      <ResourceNode name="doctor" stay="1" to="desk"/>
      <ResourceNode name="desk" stay="40" to="out"/>
      <ExitNode name="out"/>
      <block name="more"/>
    </QueueingNetwork>
  </Workplace>
  <SimulatedTime limit="${time:1000}"/>
</configuration>
