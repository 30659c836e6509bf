<?xml version="1.0" encoding="UTF-8"?>
<!-- IRM4MLS's platoons: vehicles on a road with one lane are replaced by one agent while they drive as one. -->
<configuration>
  <param name="aggregate" value="true" description="Whether platoons stand in for their vehicles."/>
  <param name="vehicles" value="600" description="The number of vehicles. A light lets in twelve a minute."/>
  <param name="road" value="40000" description="The length of the road in metres."/>
  <param name="works" value="25000" description="Where a kilometre of road works begins."/>
  <param name="lorries" value="0.1" description="The share of slow vehicles."/>
  <param name="on.disk" value="false" description="Whether vehicles that have not set out are kept on disk."/>

  <Workplace>
    <Levels twin="true">
      <Entity name="vehicle" levels="road convoy" count="${vehicles}"/>
      <Entity name="platoon" levels="road convoy"/>

      <Level name="road" frequency="2" order="x">
        <Field name="departure" initial="60 * floor(id / 12) + 2.5 * (id % 12)"/>
        <Field name="wish" initial="if chance(${lorries}) then uniform(22, 23) else uniform(28, 34)"/>
        <Field name="length" initial="if wish lt 25 then 15 else 4.5"/>
        <Field name="x" next="x + dt * max(0, v + thrust * dt / 2)"/>
        <Field name="v" initial="22" next="max(0, v + thrust * dt)"/>
        <Field name="is_out" next="number(x ge ${road})"/>
        <Variable name="arrived" next="arrived + arrivals"/>
        <Variable name="travelled" next="travelled + journeys"/>
        <Variable name="closing_in" next="warnings"/>

        <Combine name="thrust" by="min"/>
        <Combine name="arrivals"/>
        <Combine name="journeys"/>
        <Combine name="warnings"/>

        <block name="driving">
          <Influence to="thrust" value="let free = 1 - (v / wish)^4 in 1.5 * (if ahead
            then free - ((2 + v * max(0, 1.5 + (v - ahead.v) / 3.5)) / (ahead.x - ahead.length - x))^2 else free)"/>
        </block>
        <NaturalInfluence to="thrust" when="${works} lt x lt ${works} + 1000" value="max(-2, 18 - v)"/>
        <Influence to="arrivals" on="level" by="vehicle" when="x ge ${road}"/>
        <Influence to="journeys" on="level" by="vehicle" when="x ge ${road}" value="time - dt - (x - ${road}) / v - departure"/>
        <Influence to="warnings" on="level" by="platoon" when="${works} - 400 lt x lt ${works} or x gt ${road} - 400"/>

        <Needs level="convoy" when="closing_in gt 0"/>
        <Retire when="is_out gt 0"/>
      </Level>

      <Level name="convoy" frequency="0.1" order="x" perceives="road" influences="road">
        <Dormancy agents="vehicle" until="departure" on-disk="${on.disk}"/>
        <block name="platoons">
          <Aggregation members="vehicle" organisation="platoon" enabled="${aggregate}" most="24"
            join="abs(v - ahead.v) lt 0.3 and ahead.x - ahead.length - x lt 3.5 * v and wish gt v + 1
              and (ahead.x lt ${works} - 500 or x - length gt ${works} + 1500) and ahead.x lt ${road} - 500"
            split="${works} - 100 lt x lt ${works} + 1000 or x gt ${road} - 100">
            <With field="length" value="members.x[0] - members.x[-1] + members.length[-1]"/>
            <With field="wish" value="min(members.wish)"/>
            <Restore to="x" value="member.x + x - formed.x"/>
            <Restore to="v" value="v"/>
          </Aggregation>
        </block>
      </Level>
    </Levels>
  </Workplace>

  <block name="stop"><When condition="arrived ge ${vehicles}"/><Epoch steps="20"/></block>
  <block name="sampling"><Sampling every="20"/></block>
  <block name="probes">
    <Measure name="mean_travel_time" value="travelled / arrived" goal="minimize"/>
    <Measure name="arrived" value="arrived"/>
    <AgentStepCount/>
    <Probe name="platoons" value="n" agents="platoon"/>
    <Measure name="convoy_frequency" value="convoy.frequency"/>
  </block>
</configuration>
