<!-- Walkers head for one corner round walls with gaps, and start anew from the far edge when they arrive. -->
<configuration>
  <param name="side" value="300"/>
  <param name="walkers" value="20000"/>
  <param name="steps" value="500"/>
  <Workplace>
    <World>
      <GridSpace width="${side}" neighbourhood="von-neumann"/>
      <Places><Field name="is_wall" type="boolean" initial="x % 10 == 5 and (y + 3 * x) % 40 != 0"/></Places>
      <Species name="walker" count="${walkers}" at="[10 * (index % (${side} / 10)), index % 97]">
        <Rule>
          <Move to="next_place(place(0), not places.is_wall)"/>
          <Move to="place(${side} - 1)" when="here == place(0)"/>
        </Rule>
      </Species>
    </World>
  </Workplace>
  <Steps limit="${steps}"/>
  <Measure name="outcome" value="sum([path_length(w, place(0), not places.is_wall) for w in walker])"/>
</configuration>
