<?xml version="1.0" encoding="UTF-8"?>
<!-- A ward in which a patient needs a nurse and a bed at once. Urgent ones go first, and fewer nurses work at night. -->
<configuration>
  <param name="until" value="20000" description="The hours that are simulated."/>
  <Workplace>
    <EventScheduler/>
    <World>
      <Resource name="nurse" capacity="if 8 le time % 24 lt 20 then 5 else 2"/>
      <Resource name="bed" capacity="4"/>
      <Tally name="wait"/>
      <Script><While condition="true"><Hold for="exponential(0.5)"/><Spawn species="patient"/></While></Script>
      <Species name="patient">
        <Script>
          <Let name="came" value="time"/>
          <Use resources="nurse, bed" priority="chance(0.2)"><Record tally="wait" value="time - came"/><Hold for="exponential(1)"/></Use>
          <Die/>
        </Script>
      </Species>
    </World>
  </Workplace>
  <SimulatedTime limit="${until}"/>
  <Epoch time="24"/>
  <Measure name="mean_wait" value="mean(wait)"/>
  <Measure name="wait_90" value="quantile(wait, 0.9)"/>
</configuration>
