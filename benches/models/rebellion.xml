<!-- Epstein's civil violence: the aggrieved rebel where few police are in sight, and the police jail them. The outcome is the share in jail. -->
<configuration>
  <param name="steps" value="200"/>
  <Workplace>
    <Shuffled/>
    <World>
      <GridSpace width="60" torus="true" capacity="one"/>
      <Species name="citizen" count="2400">
        <Field name="grievance" initial="0.3 * random()"/>
        <Field name="caution" initial="random()"/>
        <Field name="active" type="boolean"/>
        <Field name="term" type="integer"/>
        <Rule>
          <If condition="term > 0">
            <Add field="term" value="-1"/>
            <Else>
              <Let name="near" value="places(1)"/>
              <Move to="pick(near[is_empty(near)])"/>
              <Let name="odds" value="len(neighbours(officer, 3)) / (1 + count(neighbours(3).active))"/>
              <Set field="active" value="grievance - caution * (1 - exp(-2.3 * odds)) > 0.1"/>
            </Else>
          </If>
        </Rule>
      </Species>
      <Species name="officer" count="120">
        <Rule>
          <Let name="near" value="places(1)"/>
          <Move to="pick(near[is_empty(near)])"/>
          <Let name="seen" value="neighbours(citizen, 3)"/>
          <Let name="suspect" value="pick(seen[seen.active])"/>
          <If condition="suspect != nobody">
            <Set field="suspect.active" value="false"/>
            <Set field="suspect.term" value="random_integer(1, 30)"/>
          </If>
        </Rule>
      </Species>
    </World>
  </Workplace>
  <Steps limit="${steps}"/>
  <Measure name="outcome" of="citizen" value="term > 0"/>
</configuration>
