<?xml version="1.0" encoding="UTF-8"?>
<!-- The federate that answers the orders of shop.xml. -->
<configuration>
  <param name="rti" value="rti://127.0.0.1:14321" description="Where the RTI is."/>
  <param name="bridge" value="agewright-hla-bridge" description="The command of the bridge."/>
  <param name="until" value="20" description="The time at which it closes."/>

  <Workplace>
    <EventScheduler/>
    <World>
      <Message name="order"><Field name="item" type="integer"/><Field name="amounts" type="list"/></Message>
      <Message name="delivery"><Field name="weight"/></Message>
      <Species name="truck" count="1">
        <Field name="load"/>
        <Field name="where" type="vector"/>
        <Field name="state" values="parked driving"/>
        <Rule>
          <Receive message="order">
            <Set field="load" value="order.item"/>
            <Set field="where" value="[0, time]"/>
            <Set field="state" value="driving"/>
            <Send message="delivery" to="order.sender" after="1.25"><With field="weight" value="sum(order.amounts)"/></Send>
          </Receive>
        </Rule>
      </Species>
    </World>
  </Workplace>
  <Epoch time="1"/>
  <SimulatedTime limit="${until}"/>
  <Measure name="load" of="truck" value="load"/>

  <block name="federate">
    <Federate name="depot" federation="trade" federates="shop" rti="${rti}" bridge="${bridge}">
      <Subscribe message="order"/>
      <Publish message="delivery"/>
      <Publish species="truck"/>
    </Federate>
  </block>
</configuration>
