<?xml version="1.0" encoding="UTF-8"?>
<!-- Sensors that sometimes fail send their readings to two loggers over a bad line, at the ticks of a Poisson clock.
     A logger hears 0.8 * 0.75 * 1.1 = 0.66 readings for each sensor and step, with a mean squared error of 0.5 * 2^2. -->
<configuration>
  <param name="sensors" value="20" description="The number of sensors."/>
  <param name="steps" value="1000" description="The steps of the run."/>
  <param name="failure" value="0.2" description="The probability that a sensor does not act in a step."/>
  <param name="loss" value="0.25" description="The probability that a message is lost."/>

  <Workplace>
    <Shuffled failure="${failure}"/>
    <PoissonClock rate="4"/>
    <Channel loss="${loss}" duplication="0.1" reordering="0.3" noise="0.5" sigma="2"/>
    <World>
      <Message name="reading"><Field name="degrees"/></Message>
      <Species name="sensor" count="${sensors}">
        <Rule><Send message="reading" to="logger"><With field="degrees" value="20"/></Send></Rule>
      </Species>
      <Species name="logger" count="2">
        <Field name="heard"/>
        <Field name="squares"/>
        <Rule>
          <Receive message="reading">
            <Add field="heard" value="1"/>
            <Add field="squares" value="(reading.degrees - 20)^2"/>
          </Receive>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Measure name="clock" value="time"/>
    <Probe name="heard" value="mean(heard) / (${sensors} * step)"/>
    <Probe name="squared_error" value="sum(squares) / sum(heard)" goal="minimize"/>
  </block>
</configuration>
