<!-- The model of diffusion.xml as one statement. The outcome is what is left. -->
<configuration>
  <param name="side" value="200"/>
  <param name="steps" value="5000"/>
  <Workplace>
    <World>
      <GridSpace width="${side}"/>
      <Places><Field name="scent" initial="index % 7"/></Places>
      <Rule><Diffuse field="scent" share="0.5" decay="0.001"/></Rule>
    </World>
  </Workplace>
  <Steps limit="${steps}"/>
  <Measure name="outcome" value="sum(places.scent * places.x)"/>
</configuration>
