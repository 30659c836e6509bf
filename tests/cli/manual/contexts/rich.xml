<configuration>
  <param name="evaluations" value="1000"/>
  <include file="builtin:emas.xml"/>
  <Probe name="rich" value="count(energy > 90)" by-workplace="true"/>
</configuration>
