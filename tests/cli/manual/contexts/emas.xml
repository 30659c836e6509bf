<configuration>
  <param name="evaluations" value="1000"/>
  <include file="builtin:emas.xml"/>
</configuration>
