<?xml version="1.0" encoding="UTF-8"?>
<!-- MACE3J's large-grain model: a few agents with long steps, forked over the threads, estimate pi together. -->
<configuration>
  <param name="agents" value="16" description="The number of agents."/>
  <param name="darts" value="5000000" description="The darts of one agent in one step: the size of the grain."/>
  <param name="steps" value="10" description="The number of steps."/>

  <Workplace>
    <block name="enactor"><ForkJoin/></block>
    <block name="services"/>
    <list name="agents">
      <multiple count="${agents}">
        <Sampler><block name="actions"><ThrowDarts darts="${darts}"/></block></Sampler>
      </multiple>
      <block name="guests"/>
    </list>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Probe name="estimate" value="mean(estimate)"/>
    <Probe name="darts" value="mean(darts)"/>
    <MessageCount/>
  </block>
</configuration>
