<?xml version="1.0" encoding="UTF-8"?>
<!-- Conway's Life: all cells change at once, by how many of their eight neighbours are alive. -->
<configuration>
  <param name="side" value="100" description="The cells along each edge of the torus."/>
  <param name="start" value="chance(0.3)" description="Whether the cell at x, y is alive at the start."/>
  <param name="steps" value="200" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace name="board">
    <World>
      <block name="space"><GridSpace width="${side}" torus="true"/></block>
      <Places colour="alive">
        <Field name="alive" type="boolean" initial="${start}"/>
        <block name="rules">
          <Rule update="simultaneous">
            <Let name="around" value="count(places(1).alive)"/>
            <Set field="alive" value="around == 3 or alive and around == 2"/>
          </Rule>
        </block>
      </Places>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="alive" value="count(places.alive)"/>
  </block>
</configuration>
