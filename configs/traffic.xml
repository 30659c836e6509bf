<?xml version="1.0" encoding="UTF-8"?>
<!-- City traffic: cars drive routed trips through the streets of a map. -->
<configuration>
  <param name="network" value="town.graphml" description="The street map, in GraphML as OSMnx saves it."/>
  <param name="cars" value="100" description="The number of cars."/>
  <param name="steps" value="2000" description="The number of steps."/>
  <param name="tick" value="0.5" description="The seconds of a step."/>
  <param name="districts" value="1" description="The workplaces among which the map is shared."/>
  <param name="frames" value="100" description="The steps between two pictures for the report; empty for the last alone."/>

  <StreetMap file="${network}"/>
  <FixedClock tick="${tick}"/>
  <block name="junctions"><TrafficLights/></block>
  <block name="routing"><QuickestRoute/></block>

  <list name="workplaces">
    <multiple count="${districts}">
      <Workplace name="district">
        <City>
          <Street name="street"><block name="patrol"><Patrol/></block><block name="streets"/></Street>
          <list name="cars">
            <block name="cars">
              <multiple count="${cars}">
                <Car name="car">
                  <block name="driver"><IntelligentDriver/></block>
                  <block name="lanes"/>
                  <block name="actions"><Detour/><Accelerate/><block name="turns"/><Brake/><Advance/><Turn/><NextTrip/></block>
                </Car>
              </multiple>
            </block>
          </list>
          <block name="demand"/>
          <block name="navigation"/>
          <block name="tables"/>
        </City>
        <block name="others"/>
      </Workplace>
    </multiple>
  </list>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="sampling"><Sampling every="10"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Probe name="mean_speed" value="mean(speed)" where="driving > 0" goal="maximize"/>
    <TripMetric name="mean_travel_time" of="travel-time"/>
    <TripMetric name="arrived" of="arrived"/>
    <TripMetric name="abandoned" of="abandoned"/>
    <TripMetric name="collisions" of="collisions"/>
    <TripMetric name="offences" of="offences"/>
    <Probe name="driving" value="sum(driving)"/>
    <Probe name="cars" value="n" agents="Car"/>
    <JunctionCount/>
    <Probe name="streets" value="n" agents="Street"/>
  </block>
</configuration>
