<configuration>
  <param name="evaluations" value="1000"/>
  <include file="builtin:emas.xml">
    <block name="sampling"/>
    <block name="probes"/>
  </include>
</configuration>
