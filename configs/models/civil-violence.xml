<!-- Civil violence: the aggrieved rebel where rebels outnumber the police, so calm is broken by outbursts.

     After Epstein, Modeling civil violence (2002). The ratio of police to rebels is rounded down, as in NetLogo's Rebellion. -->
<configuration>
  <param name="legitimacy" value="0.82" min="0" max="1" description="How far the citizens accept the government."/>
  <param name="officers" value="64" min="0" max="200" description="The police."/>
  <param name="vision" value="7" min="1" max="10" description="How far everyone sees and moves."/>
  <param name="term" value="30" min="0" max="60" description="The longest time in jail."/>
  <param name="steps" value="200" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Procedure name="wander">
    <Move to="pick([p for p in places(${vision}) if is_empty(p)])"/>
  </Procedure>
  <Workplace>
    <Shuffled/>
    <World>
      <GridSpace width="40" torus="true" neighbourhood="euclidean" capacity="one"/>
      <Species name="citizen" count="1120" colour="if jail gt 0 then grey else if active then red else green" size="0.8">
        <Field name="hardship" initial="random()"/>
        <Field name="caution" initial="random()"/>
        <Field name="active" type="boolean"/>
        <Field name="jail" type="integer"/>
        <Rule>
          <If condition="jail gt 0">
            <Add field="jail" value="-1"/>
            <Else>
              <Call procedure="wander"/>
              <Let name="odds" value="floor(len(neighbours(officer, ${vision})) / (1 + count(neighbours(${vision}).active)))"/>
              <Set field="active" value="hardship * (1 - ${legitimacy}) - caution * (1 - exp(-2.3 * odds)) gt 0.1"/>
            </Else>
          </If>
        </Rule>
      </Species>
      <Species name="officer" count="${officers}" colour="black" shape="triangle">
        <Rule>
          <Call procedure="wander"/>
          <Let name="rebel" value="pick([c for c in neighbours(citizen, ${vision}) if c.active])"/>
          <If condition="rebel != nobody">
            <Set field="rebel.active" value="false"/><Set field="rebel.jail" value="random_integer(0, ${term})"/>
          </If>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes"><Measure name="active" value="count(citizen.active)"/><Measure name="jailed" value="count(citizen.jail gt 0)"/></block>
</configuration>
