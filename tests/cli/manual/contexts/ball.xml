<configuration>
  <Workplace><EventScheduler/><QueueingNetwork><block name="nodes"/></QueueingNetwork></Workplace>
  <SimulatedTime limit="8"/>
</configuration>
