<?xml version="1.0" encoding="UTF-8"?>
<!-- The base EMAS, on another problem and with another mutation. -->
<configuration>
  <param name="evaluations" value="500000"/>
  <include file="builtin:emas.xml">
    <block name="problem"><Ackley dimension="30" shift="1.5"/></block>
    <block name="mutation"><GaussianMutation sigma="${sigma:0.5}"/></block>
  </include>
</configuration>
