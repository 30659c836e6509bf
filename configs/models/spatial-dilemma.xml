<!-- The spatial prisoner's dilemma: each cell plays itself and its neighbours, and copies the one that earned most.

     After Nowak and May, Evolutionary games and spatial chaos (1992). -->
<configuration>
  <param name="side" value="120" description="The cells along each edge of the grid."/>
  <param name="temptation" value="1.85" min="1" max="2.2" step="0.01" description="What a defector gets from a cooperator."/>
  <param name="start" value="chance(0.9)" description="Whether a cell cooperates at first."/>
  <param name="steps" value="200" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace>
    <World>
      <GridSpace width="${side}" torus="true"/>
      <Places colour="if cooperates then (if did then blue else green) else (if did then yellow else red)">
        <Field name="cooperates" type="boolean" initial="${start}"/>
        <Field name="did" type="boolean" initial="cooperates"/>
        <Field name="payoff"/>
        <Rule>
          <Let name="partners" value="count(places(1).cooperates)"/>
          <Set field="payoff" value="if cooperates then partners + 1 else ${temptation} * partners"/>
          <Set field="did" value="cooperates"/>
        </Rule>
        <Rule>
          <Let name="near" value="places(1)"/>
          <Let name="best" value="max_by(near, near.payoff)"/>
          <Set field="cooperates" value="best.did" when="best.payoff gt payoff"/>
        </Rule>
      </Places>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes"><Measure name="cooperators" of="places" value="cooperates"/></block>
</configuration>
