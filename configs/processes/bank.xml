<?xml version="1.0" encoding="UTF-8"?>
<!-- A bank whose customers leave if they have to wait too long. -->
<configuration>
  <param name="until" value="100000" description="The minutes that are simulated."/>
  <Workplace>
    <EventScheduler/>
    <World>
      <Resource name="counter" capacity="1"/>
      <Script><While condition="true"><Spawn species="customer"/><Hold for="exponential(10)"/></While></Script>
      <Species name="customer">
        <Script>
          <Use resources="counter" patience="uniform(1, 3)"><Hold for="exponential(12)"/></Use>
          <Die/>
        </Script>
      </Species>
    </World>
  </Workplace>
  <SimulatedTime limit="${until}"/>
  <Epoch time="100"/>
  <Measure name="reneged" value="counter.reneged / (counter.reneged + counter.served)"/>
  <Measure name="mean_wait" value="counter.mean_wait"/>
</configuration>
