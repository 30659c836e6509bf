<?xml version="1.0" encoding="UTF-8"?>
<!-- A sampler estimates π with 1000 darts a step, and after ten steps becomes a lighter one that throws 10. It keeps
     its counts, so after 30 steps its estimate rests on 10 * 1000 + 20 * 10 = 10200 darts. -->
<configuration>
  <param name="full.steps" value="10" description="The steps after which the sampler becomes the lighter one."/>
  <param name="steps" value="30" description="The steps of the run."/>

  <Workplace>
    <list name="agents">
      <Sampler name="full">
        <ThrowDarts darts="1000"/>
        <SwitchDefinition to="light" when="step ge ${full.steps}"/>
      </Sampler>
      <multiple count="0"><Sampler name="light"><ThrowDarts darts="10"/></Sampler></multiple>
    </list>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Probe name="darts" value="sum(darts)"/>
    <Probe name="pi" value="mean(estimate)"/>
  </block>
</configuration>
