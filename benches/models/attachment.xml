<!-- Preferential attachment: each newcomer links to two agents, drawn by their degree. The outcome is the share that stays at two links. -->
<configuration>
  <param name="links" value="1000000"/>
  <Workplace>
    <World>
      <Species name="node" count="3"/>
      <Links name="edge"><Complete/></Links>
      <Rule>
        <Each of="range(${links} / 200)">
          <Spawn name="child" species="node"/>
          <While condition="degree(edge, child) lt 2"><Link kind="edge" from="child" to="pick(edge.ends)"/></While>
        </Each>
      </Rule>
    </World>
  </Workplace>
  <Steps limit="100"/>
  <Measure name="outcome" of="node" value="degree(edge) == 2"/>
</configuration>
