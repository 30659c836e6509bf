<!-- Preferential attachment: newcomers link to those who have many links already, so a few become hubs.

     After Barabási and Albert, Emergence of scaling in random networks (1999). -->
<configuration>
  <param name="links" value="2" min="1" max="5" description="The links that each newcomer makes."/>
  <param name="steps" value="300" description="The newcomers."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace>
    <World>
      <Links name="tie"><Complete/></Links>
      <Species name="member" count="${links} + 1" colour="min(degree(tie) / 12, 1)" size="sqrt(degree(tie)) / 2"/>
      <Rule>
        <!-- An end of a random link is a member drawn in proportion to its links. -->
        <Spawn species="member" name="newcomer"/>
        <While condition="degree(tie, newcomer) lt ${links}"><Link kind="tie" from="newcomer" to="pick(tie.ends)"/></While>
      </Rule>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="largest_degree" of="member" value="degree(tie)" reduce="max"/>
    <Measure name="least_linked" of="member" value="degree(tie) == ${links}"/>
    <Histogram of="member" value="degree(tie)"/>
  </block>
</configuration>
