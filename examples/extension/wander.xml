<!-- Random walks in the plane. After n steps the mean square of the distances from the start is n times that of a step. -->
<configuration>
  <Workplace>
    <World>
      <ContinuousSpace width="1000"/>
      <Species name="ant" count="2000" at="[500, 500]">
        <Field name="walked"/>
        <Rule><Wander distance="2" odometer="walked"/></Rule>
      </Species>
    </World>
    <Drunkard>
      <Field name="farthest"/>
      <Stagger/>
      <Rule><Set field="farthest" value="max(farthest, abs(position))"/></Rule>
    </Drunkard>
  </Workplace>
  <Measure name="mean_square" of="ant" value="(x - 500)^2 + (y - 500)^2"/>
  <Measure name="walked" of="ant" value="walked"/>
  <Measure name="is_within" of="Drunkard" value="abs(position) le farthest and farthest gt 0"/>
  <Steps limit="50"/>
</configuration>
