<?xml version="1.0" encoding="UTF-8"?>
<!-- What platoons lose: platoon.xml beside its fully detailed twin, with the same vehicles. -->
<configuration>
  <include file="platoon.xml">
    <param name="aggregate" value="true"/>
    <block name="probes">
      <Consistency value="travelled / arrived"/>
      <Deviation attribute="x"/>
      <Measure name="arrived" value="arrived"/>
      <AgentStepCount by-workplace="true"/>
    </block>
  </include>
  <include file="platoon.xml">
    <param name="aggregate" value="false"/>
    <block name="stop"/>
    <block name="sampling"/>
    <block name="probes"/>
  </include>
</configuration>
