<?xml version="1.0" encoding="UTF-8"?>
<!-- An order a step is packed and billed side by side, and then shipped. Agents that work before they read their mail
     take two steps for each of the two hand-overs, so 96 of 100 orders are shipped; if they read first, 98 are. -->
<configuration>
  <param name="steps" value="100" description="The steps of the run."/>
  <param name="phases" value="IntroduceProblems ExecuteTasks InterpretMessages" description="The order of the actions in a step."/>

  <Workplace>
    <PhaseOrder classes="${phases}"/>
    <WorkflowFile file="pipeline.graphml"/>
    <Organisation agents="4">
      <TaskAgent>
        <IntroduceProblems rate="1"/>
        <InterpretMessages cost="0"/>
        <ExecuteTasks income="3" capacity="8"/>
      </TaskAgent>
    </Organisation>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Probe name="ordered" value="sum(introduced)"/>
    <Probe name="shipped" value="sum(completed)" goal="maximize"/>
    <MessageCount/>
  </block>
</configuration>
