<!-- A forest fire as percolation: it crosses the forest only if trees stand on more than 59% of the cells.

     After Stauffer and Aharony, Introduction to Percolation Theory (1992). -->
<configuration>
  <param name="side" value="150" description="The cells along each edge of the forest."/>
  <param name="density" value="0.6" min="0" max="1" step="0.005" description="The share of the cells that have a tree."/>
  <param name="steps" value="10000" description="The most steps; the run ends with the fire."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace>
    <World>
      <GridSpace width="${side}" neighbourhood="von-neumann"/>
      <Places colour="if cover == tree then green else if cover == fire then red else if cover == ash then black else white">
        <Field name="cover" values="bare tree fire ash" initial="if x == 0 then fire else if chance(${density}) then tree else bare"/>
        <Rule update="simultaneous">
          <Set field="cover" value="fire" when="cover == tree and any(places(1).cover == fire)"/>
          <Set field="cover" value="ash" when="cover == fire"/>
        </Rule>
      </Places>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/><When condition="burning == 0"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="burning" value="count(places.cover == fire)"/>
    <Measure name="burnt" of="places" where="cover != bare" value="cover == ash"/>
    <Measure name="reach" of="places" value="if cover == ash then (x + 1) / ${side} else 0" reduce="max"/>
  </block>
</configuration>
