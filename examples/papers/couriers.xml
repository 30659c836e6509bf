<?xml version="1.0" encoding="UTF-8"?>
<!-- A depot sends out couriers. Each travels to the port, waits there for customs, travels back and resigns. A round
     takes 5 + 2 + 5 units of time, and the last of ten couriers leaves at 27, so the depot ends the run at 39. -->
<configuration>
  <param name="couriers" value="10" description="The couriers that the depot sends out."/>
  <param name="interval" value="3" description="The time between two of them."/>
  <param name="journey" value="5" description="The time from the depot to the port or back: at least 1, the lookahead."/>
  <param name="clearance" value="2" description="The time that customs takes to answer."/>

  <!-- Couriers travel between the two worlds, so both declare the same variables, species and fields. -->
  <list name="workplaces">
    <Workplace name="town">
      <EventScheduler/>
      <World>
        <Variable name="returned"/>
        <Variable name="time_away"/>
        <Message name="papers"/>
        <Species name="office" count="1">
          <Field name="sent"/>
          <Rule>
            <If condition="sent lt ${couriers}">
              <Spawn species="courier"><With field="left" value="time"/></Spawn>
              <Add field="sent" value="1"/>
              <Hold for="${interval}"/>
            </If>
          </Rule>
        </Species>
        <Species name="courier">
          <Field name="left"/>
          <Rule>
            <On event="start"><Travel to="1" after="${journey}"/></On>
            <Add field="returned" value="1"/>
            <Add field="time_away" value="time - left"/>
            <EndSimulation when="returned == ${couriers}"/>
            <Die/>
          </Rule>
        </Species>
      </World>
    </Workplace>

    <Workplace name="port">
      <EventScheduler/>
      <World>
        <Variable name="returned"/>
        <Variable name="time_away"/>
        <Message name="papers"/>
        <Species name="office" count="1">
          <Field name="sent"/>
          <Rule>
            <Receive message="papers" performative="request" language="english" ontology="customs">
              <Send message="papers" to="papers.sender" after="${clearance}" performative="agree"/>
            </Receive>
          </Rule>
        </Species>
        <Species name="courier">
          <Field name="left"/>
          <Rule>
            <Receive message="papers" performative="agree"><Travel to="0" after="${journey}"/></Receive>
            <Send message="papers" to="office" performative="request" language="english" ontology="customs"/>
            <Wait/>
          </Rule>
        </Species>
      </World>
    </Workplace>
  </list>

  <Epoch time="1"/>
  <block name="stop"><SimulatedTime limit="10000"/></block>
  <block name="probes">
    <EventTime/>
    <MigrationCount/>
    <Measure name="returned" value="returned" reduce="sum"/>
    <Measure name="time_away" value="time_away" reduce="sum"/>
  </block>
</configuration>
