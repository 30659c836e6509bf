<!-- The voter model: each cell in turn takes the opinion of a random neighbour. The outcome is the share of neighbours that differ. -->
<configuration>
  <param name="steps" value="300"/>
  <Workplace>
    <World>
      <GridSpace width="150" torus="true" neighbourhood="von-neumann"/>
      <Places shuffled="true">
        <Field name="opinion" initial="random_integer(0, 1)"/>
        <Rule><Set field="opinion" value="pick(places(1)).opinion"/></Rule>
      </Places>
    </World>
  </Workplace>
  <Steps limit="${steps}"/>
  <Measure name="outcome" of="places" value="mean(places(1).opinion != opinion)"/>
</configuration>
