<?xml version="1.0" encoding="UTF-8"?>
<!-- One floor of TDS's factory as an HLA federate. Start it once with floor=0 and once with floor=1. -->
<configuration>
  <param name="floor" value="0" description="The floor that this federate runs: 0 or 1."/>
  <param name="rti" value="rti://127.0.0.1:14321" description="Where the RTI is."/>
  <param name="bridge" value="agewright-hla-bridge" description="The command of the bridge."/>

  <include file="builtin:factory.xml"/>
  <Federate federation="factory" workplaces="${floor}" rti="${rti}" bridge="${bridge}"/>
</configuration>
