<!-- The spread of cultures: the more alike two neighbours are, the sooner one copies the other, and yet borders remain.

     After Axelrod, The dissemination of culture (1997). -->
<configuration>
  <param name="side" value="10" description="The villages along each edge of the grid."/>
  <param name="features" value="5" min="2" max="15" description="The features of a culture."/>
  <param name="traits" value="10" min="2" max="30" description="The forms that each feature can take."/>
  <param name="steps" value="100000" description="The most steps; the run ends when nothing can change."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Function name="likeness" parameters="other" value="mean(culture == other.culture)"/>
  <Function name="label" parameters="traits" value="sum(traits * sqrt(range(${features}) + pi))"/>
  <Workplace>
    <World>
      <GridSpace width="${side}" neighbourhood="von-neumann"/>
      <Places shuffled="true" colour="rgb(label(culture) % 1, 7 * label(culture) % 1, 31 * label(culture) % 1)">
        <Field name="culture" type="vector" length="${features}" initial="random_integer(fill(${features}, 1), ${traits})"/>
        <Rule>
          <Let name="other" value="pick(places(1))"/>
          <If condition="likeness(other) lt 1 and chance(likeness(other))">
            <Let name="feature" value="pick(range(${features})[culture != other.culture])"/>
            <Set field="culture[feature]" value="other.culture[feature]"/>
          </If>
        </Rule>
      </Places>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/><When condition="unsettled == 0"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="cultures" value="len(unique([label(p.culture) for p in places]))"/>
    <Measure name="unsettled" of="places" value="any([0 lt likeness(p) lt 1 for p in places(1)])"/>
  </block>
</configuration>
