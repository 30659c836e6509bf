<configuration>
  <include file="builtin:emas.xml">
    <param name="dimension" value="3"/>
    <param name="islands" value="1"/>
    <block name="stop"><Steps limit="8100"/></block>
  </include>
</configuration>
