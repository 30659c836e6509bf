<?xml version="1.0" encoding="UTF-8"?>
<!-- MACE3J's task model: problem instances flow as messages through tasks that agents with bounded resources share. -->
<configuration>
  <param name="agents" value="5000" description="The number of agents."/>
  <param name="tasks" value="10000" description="The number of tasks."/>
  <param name="messages" value="10000000" description="The run ends in the step in which so many have been sent."/>
  <param name="workplaces" value="4" description="The workplaces that the agents are spread over."/>

  <block name="tasks"><RandomWorkflows tasks="${tasks}"/></block>
  <block name="services"/>

  <Organisation name="organisation" agents="${agents}">
    <TaskAgent name="agent">
      <block name="actions">
        <block name="arrivals"><IntroduceProblems rate="0.5"/></block>
        <InterpretMessages cost="0.25"/>
        <block name="execution"><ExecuteTasks income="3" capacity="8"/></block>
        <block name="reallocation"><ReallocateTasks queue="30"/></block>
      </block>
    </TaskAgent>
  </Organisation>

  <list name="workplaces">
    <multiple count="${workplaces}">
      <Workplace><property name="processes" ref="organisation"/></Workplace>
    </multiple>
  </list>

  <block name="epoch"/>
  <block name="stop"><When condition="messages >= ${messages}"/></block>

  <block name="sampling"><Sampling every="50"/></block>
  <block name="probes">
    <MessageCount/>
    <Probe name="completed" value="sum(completed)"/>
    <Probe name="introduced" value="sum(introduced)"/>
    <Probe name="reallocated" value="sum(reallocated)"/>
    <Probe name="longest_queue" value="max(queue)"/>
  </block>
</configuration>
