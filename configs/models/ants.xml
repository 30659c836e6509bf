<!-- Ants: one that carries food home lays a scent, others follow it, and the colony empties the nearest pile first.

     After Resnick, Turtles, Termites, and Traffic Jams (1994). -->
<configuration>
  <param name="agents" value="125" min="1" max="400" description="The ants."/>
  <param name="diffusion" value="0.5" min="0" max="1" description="The share of a cell's scent that spreads in a step."/>
  <param name="evaporation" value="0.1" min="0" max="1" description="The share of the scent that is lost in a step."/>
  <param name="steps" value="600" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Function name="smell" parameters="turn" value="let p = ahead(1, turn) in if p == nowhere then 0 else p.scent"/>
  <Workplace>
    <World>
      <ContinuousSpace width="70"/>
      <Variable name="nest" type="vector" initial="[35, 35]"/>
      <Places colour="if food gt 0 then green else if norm(position - nest) lt 4 then brown else rgb(1 - min(scent / 9, 0.5), 1 - min(scent / 5, 0.9), 1)">
        <Field name="pile" initial="sum([1, 2, 3] * number([norm(position - [55, 35]), norm(position - [14, 14]), norm(position - [7, 63])] lt 5))"/>
        <Field name="food" initial="if pile gt 0 then 2 else 0"/>
        <Field name="scent"/>
      </Places>
      <Species name="ant" count="${agents}" at="nest" colour="if laden then orange else black" size="1.5" heading="heading">
        <Field name="heading" initial="uniform(-pi, pi)"/>
        <Field name="laden" type="boolean"/>
        <Rule>
          <If condition="laden">
            <Add field="here.scent" value="60"/>
            <Rotate towards="nest"/>
            <If condition="distance(nest) lt 4"><Set field="laden" value="false"/><Rotate by="pi"/></If>
            <Else condition="here.food gt 0"><Add field="here.food" value="-1"/><Set field="laden" value="true"/></Else>
            <Else condition="0.05 lt here.scent lt 2">
              <Rotate by="let turns = [0, -pi / 4, pi / 4] in turns[argmax([smell(turn) for turn in turns])]"/>
            </Else>
          </If>
          <Rotate by="triangular(-0.7, 0, 0.7)"/>
          <Rotate by="pi" when="ahead(1) == nowhere"/>
          <Move forward="1"/>
        </Rule>
      </Species>
      <Rule><Diffuse field="scent" share="${diffusion}" decay="${evaporation}"/></Rule>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="near" of="places" where="pile == 1" value="food / 2"/>
    <Measure name="middle" of="places" where="pile == 2" value="food / 2"/>
    <Measure name="far" of="places" where="pile == 3" value="food / 2"/>
    <Chart title="The share of each pile that is left" metrics="near middle far"/>
  </block>
</configuration>
