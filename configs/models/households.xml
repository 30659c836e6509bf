<!-- An epidemic in households: it passes easily at home, so a few contacts outside are enough to keep it going.

     After Ball, Mollison and Scalia-Tomba, Epidemics with two levels of mixing (1997). A step is one generation of cases. -->
<configuration>
  <param name="agents" value="400" description="The people."/>
  <param name="size" value="4" min="1" max="8" description="The people in a household."/>
  <param name="home" value="0.4" min="0" max="1" description="The probability that a case infects a given housemate."/>
  <param name="outside" value="0.8" min="0" max="3" description="The mean number of a case's infectious contacts with anyone."/>
  <param name="steps" value="1000" description="The most steps; the run ends with the epidemic."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Procedure name="expose" parameters="other"><Set field="other.health" value="sick" when="other.health == well"/></Procedure>
  <Workplace>
    <World>
      <Links name="housemate"/>
      <Species name="person" count="${agents}" colour="if health == sick then red else if health == immune then grey else green">
        <Field name="health" values="well sick immune" initial="if index % ${size} == 0 and index lt 5 * ${size} then sick else well"/>
        <Field name="rank" initial="index"/>
        <Rule>
          <If condition="step == 1"><Link kind="housemate" to="[person[rank - 1 - k] for k in range(rank % ${size})]"/></If>
        </Rule>
        <Rule update="simultaneous">
          <If condition="health == sick">
            <Each name="other" of="linked(housemate)"><Call procedure="expose" arguments="other" when="chance(${home})"/></Each>
            <Each name="contact" of="range(poisson(${outside}))"><Call procedure="expose" arguments="pick(person)"/></Each>
            <Set field="health" value="immune"/>
          </If>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/><When condition="sick == 0"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes"><Measure name="sick" of="person" value="health == sick"/><Measure name="immune" of="person" value="health == immune"/></block>
</configuration>
