<configuration>
  <Workplace><EventScheduler/><World><Species name="worker" count="1"><block name="scripts"/></Species></World></Workplace>
  <SimulatedTime limit="20"/>
</configuration>
