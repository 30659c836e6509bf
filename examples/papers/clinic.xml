<?xml version="1.0" encoding="UTF-8"?>
<!-- One doctor sees urgent patients first, and interrupts no visit. With the defaults, Cobham's formula gives mean
     times in the clinic of 1.527 for urgent patients and 3.110 for the others. -->
<configuration>
  <param name="arrival.rate" value="0.3" description="The mean number of patients in a unit of time."/>
  <param name="urgent.share" value="0.25" description="The share of the patients who are urgent."/>
  <param name="patients" value="50000" description="The run ends when so many have come and gone."/>

  <Workplace name="clinic">
    <EventScheduler/>
    <QueueingNetwork>
      <Field name="urgent" initial="number(chance(${urgent.share}))"/>
      <ValueTable name="visit" of="urgent" at="0 1" values="2 1"/>

      <InputNode name="door" every="exponential(1 / (${arrival.rate}))" limit="${patients}" to="waiting_room"/>
      <ListNode name="waiting_room" priority="urgent" to="doctor"/>
      <ResourceNode name="doctor" stay="visit" to="home">
        <SendTo to="ward" when="urgent == 1"/>
      </ResourceNode>
      <ExitNode name="ward"/>
      <ExitNode name="home"/>
    </QueueingNetwork>
  </Workplace>

  <Epoch time="1000"/>
  <block name="stop"/>
  <block name="probes">
    <EventTime/>
    <Measure name="urgent_time" value="ward.mean_age" goal="minimize"/>
    <Measure name="other_time" value="home.mean_age" goal="minimize"/>
    <Measure name="utilisation" value="doctor.utilisation"/>
    <Measure name="wait_at_doctor" value="doctor.max_wait"/>
    <Measure name="seen" value="ward.arrived + home.arrived"/>
  </block>
</configuration>
