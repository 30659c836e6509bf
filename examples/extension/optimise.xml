<!-- The built-in EMAS, on this crate's problem and with its operator. -->
<configuration>
  <include file="builtin:emas.xml">
    <param name="problem" value="StyblinskiTang"/>
    <param name="dimension" value="10"/>
    <param name="evaluations" value="30000"/>
    <block name="mutation"><HalvingMutation/></block>
  </include>
</configuration>
