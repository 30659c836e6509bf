<!-- SIR on a network: an infection passes along links, and becomes an epidemic if each case leads to more than one.

     After Newman, Spread of epidemic disease on networks (2002). -->
<configuration>
  <param name="agents" value="400" description="The people."/>
  <param name="degree" value="5" min="1" max="12" description="The mean number of a person's contacts."/>
  <param name="transmission" value="0.1" min="0" max="1" description="The probability of infection along a link in a step."/>
  <param name="duration" value="4" min="1" max="20" description="The steps for which one is infectious."/>
  <param name="steps" value="1000" description="The most steps; the run ends with the epidemic."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace>
    <World>
      <Links name="contact"><block name="network"><RandomGraph probability="${degree} / (${agents} - 1)"/></block></Links>
      <Species name="person" count="${agents}" colour="if health == sick then red else if health == immune then grey else green">
        <Field name="health" values="well sick immune" initial="if index lt 5 then sick else well"/>
        <Field name="days"/>
        <Rule update="simultaneous">
          <If condition="health == sick">
            <Set field="days" value="days + 1"/>
            <Set field="health" value="immune" when="days + 1 ge ${duration}"/>
            <Else condition="health == well and chance(1 - (1 - ${transmission})^count(linked(contact).health == sick))">
              <Set field="health" value="sick"/>
            </Else>
          </If>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/><When condition="sick == 0"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes"><Measure name="sick" of="person" value="health == sick"/><Measure name="immune" of="person" value="health == immune"/></block>
</configuration>
