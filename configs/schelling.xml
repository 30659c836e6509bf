<?xml version="1.0" encoding="UTF-8"?>
<!-- Schelling's segregation: whoever has too few of their own group nearby moves to a random empty cell. -->
<configuration>
  <param name="side" value="100" description="The cells along each edge of the grid."/>
  <param name="agents" value="8000" min="100" max="9900" step="100" description="The number of residents."/>
  <param name="radius" value="2" min="1" max="4" description="How far a resident's neighbourhood reaches."/>
  <param name="alike" value="8" min="0" max="24" description="The neighbours of its own group that a resident needs to stay."/>
  <param name="steps" value="20" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace name="city">
    <block name="scheduler"><Shuffled/></block>
    <World>
      <block name="space"><GridSpace width="${side}" capacity="one"/></block>
      <Species name="resident" count="${agents}" colour="group">
        <Field name="group" values="orange blue" initial="if index % 2 == 0 then orange else blue"/>
        <block name="rules">
          <Rule>
            <If condition="count(neighbours(${radius}).group == group) lt ${alike}">
              <Move to="empty_place()"/>
            </If>
          </Rule>
        </block>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="happy" of="resident" value="count(neighbours(${radius}).group == group) ge ${alike}"/>
  </block>
</configuration>
