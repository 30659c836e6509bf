<?xml version="1.0" encoding="UTF-8"?>
<!-- Ten machines that break down, and one repairman who drops his other jobs for them. -->
<configuration>
  <param name="until" value="40320" description="The minutes that are simulated."/>
  <Workplace>
    <EventScheduler/>
    <World>
      <Resource name="repairman"/>
      <Variable name="jobs"/>
      <Script><While condition="true"><Use resources="repairman"><Hold for="30"/></Use><Add field="jobs" value="1"/></While></Script>
      <Species name="machine" count="10">
        <Field name="parts"/>
        <Script>
          <Let name="left" value="max(0, normal(10, 2))"/>
          <While condition="true">
            <Try>
              <Hold for="left"/>
              <Add field="parts" value="1"/>
              <Set field="left" value="max(0, normal(10, 2))"/>
              <Catch>
                <Set field="left" value="remaining"/>
                <Use resources="repairman" priority="1" preempt="true"><Hold for="30"/></Use>
              </Catch>
            </Try>
          </While>
        </Script>
        <Script><While condition="true"><Hold for="exponential(300)"/><Interrupt/></While></Script>
      </Species>
    </World>
  </Workplace>
  <SimulatedTime limit="${until}"/>
  <Epoch time="60"/>
  <Measure name="parts" of="machine" value="parts"/>
  <Measure name="other_jobs" value="jobs"/>
</configuration>
