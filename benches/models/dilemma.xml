<!-- Nowak and May's spatial prisoner's dilemma: each cell plays its neighbours, and copies the most successful. The outcome is the share that cooperates. -->
<configuration>
  <param name="steps" value="200"/>
  <Workplace>
    <World>
      <GridSpace width="150"/>
      <Places>
        <Field name="cooperates" type="boolean" initial="chance(0.9)"/>
        <Field name="payoff"/>
        <Rule>
          <Let name="partners" value="count(places(1).cooperates)"/>
          <Set field="payoff" value="if cooperates then partners + 1 else 1.85 * partners"/>
        </Rule>
        <Rule update="simultaneous">
          <Let name="near" value="places(1)"/>
          <Let name="best" value="max_by(near, near.payoff)"/>
          <Set field="cooperates" value="best.cooperates" when="best.payoff > payoff"/>
        </Rule>
      </Places>
    </World>
  </Workplace>
  <Steps limit="${steps}"/>
  <Measure name="outcome" of="places" value="cooperates"/>
</configuration>
