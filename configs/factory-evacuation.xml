<?xml version="1.0" encoding="UTF-8"?>
<!-- The factory when the alarm goes off: everyone drops their work and makes for the exit. -->
<configuration>
  <param name="alarm" value="60" description="The time of the alarm, from which evacuation_time counts."/>
  <include file="factory.xml">
    <block name="alarm"><FireAlarm at="${alarm}"/></block>
  </include>
</configuration>
