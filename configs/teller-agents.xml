<?xml version="1.0" encoding="UTF-8"?>
<!-- The bank with reasoning agents: clients complain of long queues, and a manager opens and closes tellers. -->
<configuration>
  <param name="long" value="5" description="A queue of more than so many clients is long."/>
  <param name="tellers.most" value="8" description="The tellers for which the bank has room."/>

  <include file="teller.xml">
    <block name="arrival"><Attach reasoner="client"/></block>
    <block name="agents">
      <Variable name="complaints"/>
      <Variable name="closures"/>

      <Reasoner name="client">
        <Goal if="long_queue" then="complain"/>
      </Reasoner>
      <Reasoner name="manager" static="true">
        <Goal if="any_long_queue" then="create_teller"/>
        <Goal if="two_empty_tellers" then="eliminate_teller"/>
        <Prefer act="create_teller" over="eliminate_teller"/>
      </Reasoner>

      <Percept name="long_queue" when="here.queue > ${long}"/>
      <Percept name="any_long_queue" when="any(teller.queue > ${long})"/>
      <Percept name="two_empty_tellers" when="count(teller.queue + teller.busy == 0) >= 2"/>
      <Act name="complain"><Set field="complaints" value="complaints + 1"/></Act>
      <Act name="create_teller"><AddInstance node="teller" most="${tellers.most}"/></Act>
      <Act name="eliminate_teller">
        <RemoveInstance node="teller"/>
        <Set field="closures" value="closures + 1"/>
      </Act>
    </block>
    <block name="probes" override="false">
      <Measure name="complaints" value="complaints" goal="minimize"/>
      <Measure name="closures" value="closures"/>
    </block>
  </include>
</configuration>
