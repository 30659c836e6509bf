<?xml version="1.0" encoding="UTF-8"?>
<!-- A petrol station with two pumps and one tank, which calls a lorry when it runs low. -->
<configuration>
  <param name="until" value="1000000" description="The seconds that are simulated."/>
  <Workplace>
    <EventScheduler/>
    <World>
      <Resource name="pump" capacity="2"/>
      <Container name="tank" capacity="200" initial="200"/>
      <Script><While condition="true"><Hold for="uniform(30, 300)"/><Spawn species="car"/></While></Script>
      <Script>
        <While condition="true"><Wait until="tank.level lt 50"/><Hold for="300"/><Put into="tank" amount="tank.free"/></While>
      </Script>
      <Species name="car">
        <Script>
          <Let name="litres" value="uniform(25, 45)"/>
          <Use resources="pump"><Take from="tank" amount="litres"/><Hold for="litres / 2"/></Use>
          <Die/>
        </Script>
      </Species>
    </World>
  </Workplace>
  <SimulatedTime limit="${until}"/>
  <Epoch time="1000"/>
  <Measure name="wait_for_pump" value="pump.mean_wait"/>
  <Measure name="wait_for_fuel" value="tank.mean_wait"/>
</configuration>
