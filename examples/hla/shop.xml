<?xml version="1.0" encoding="UTF-8"?>
<!-- A shop that orders from the federate `depot`, and sees that one's trucks. depot.xml and depot.cpp can each be it. -->
<configuration>
  <param name="rti" value="rti://127.0.0.1:14321" description="Where the RTI is."/>
  <param name="bridge" value="agewright-hla-bridge" description="The command of the bridge."/>
  <param name="until" value="20" description="The time at which it closes."/>

  <block name="workplaces">
    <Workplace>
      <EventScheduler/>
      <World>
        <Message name="order"><Field name="item" type="integer"/><Field name="amounts" type="list"/></Message>
        <Message name="delivery"><Field name="weight"/></Message>
        <Species name="buyer" count="1">
          <Field name="ordered" type="integer"/>
          <Rule>
            <Add field="ordered" value="1"/>
            <Send message="order" to="everyone" after="2.5">
              <With field="item" value="ordered"/>
              <With field="amounts" value="[ordered, 0.5]"/>
            </Send>
            <Hold for="3"/>
          </Rule>
        </Species>
        <Species name="clerk" count="1">
          <Field name="stock"/>
          <Field name="times"/>
          <Field name="loads"/>
          <Rule>
            <Receive message="delivery">
              <Add field="stock" value="delivery.weight"/>
              <Add field="times" value="time"/>
              <Add field="loads" value="sum(truck.load)"/>
            </Receive>
          </Rule>
        </Species>
        <Species name="truck">
          <Field name="load"/>
          <Field name="where" type="vector"/>
          <Field name="state" values="parked driving"/>
        </Species>
      </World>
    </Workplace>
  </block>
  <Epoch time="2"/>
  <SimulatedTime limit="${until}"/>
  <Measure name="stock" of="clerk" value="stock" reduce="sum"/>
  <Measure name="delivery_times" of="clerk" value="times" reduce="sum"/>
  <Measure name="loads_seen" of="clerk" value="loads" reduce="sum"/>
  <Measure name="trucks" of="truck" value="1" reduce="sum"/>
  <Measure name="distance" of="truck" value="where[1]" where="state == driving"/>

  <block name="federate">
    <Federate name="shop" federation="trade" federates="depot" rti="${rti}" bridge="${bridge}">
      <Publish message="order"/>
      <Publish species="buyer"/>
      <Subscribe message="delivery" to="clerk"/>
      <Subscribe species="truck"/>
    </Federate>
  </block>
</configuration>
