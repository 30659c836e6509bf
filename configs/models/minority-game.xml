<!-- The minority game: those on the smaller side win, and each plays the table of answers that has done best so far.

     After Challet and Zhang, Emergence of cooperation and organization in an evolutionary game (1997). -->
<configuration>
  <param name="agents" value="501" min="11" max="2001" step="2" description="The players; an odd number."/>
  <param name="memory" value="10" min="1" max="12" description="How many past winning sides a table looks at."/>
  <param name="steps" value="20000" description="The rounds."/>

  <Workplace>
    <World>
      <Variable name="history"/> <!-- The last winning sides, as the bits of a number. -->
      <Variable name="excess"/>
      <Variable name="volatility" initial="1"/>
      <Species name="player" count="${agents}">
        <Field name="first" type="vector" length="2^${memory}" initial="2 * random_integer(fill(2^${memory}, 0), 1) - 1"/>
        <Field name="second" type="vector" length="2^${memory}" initial="2 * random_integer(fill(2^${memory}, 0), 1) - 1"/>
        <Field name="lead" initial="uniform(-0.5, 0.5)"/>
        <Field name="side"/>
        <Field name="difference"/>
        <Rule>
          <!-- Each table scores for the last round, whether it was played or not. -->
          <Add field="lead" value="-sign(excess) * difference"/>
          <Set field="side" value="if lead gt 0 then first[history] else second[history]"/>
          <Set field="difference" value="first[history] - second[history]"/>
        </Rule>
      </Species>
      <Rule>
        <Set field="excess" value="sum(player.side)"/>
        <Set field="history" value="(2 * history + number(excess lt 0)) % 2^${memory}"/>
        <Add field="volatility" value="(excess^2 / ${agents} - volatility) / 1000"/>
      </Rule>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes"><Measure name="excess" value="excess"/><Measure name="volatility" value="volatility"/></block>
</configuration>
