<configuration>
  <param name="evaluations" value="8"/>
  <param name="island.size" value="4"/>
  <include file="builtin:de.xml"/>
</configuration>
