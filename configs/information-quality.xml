<?xml version="1.0" encoding="UTF-8"?>
<!-- MACE3J's information quality model: items go bad, accessors read and report them, and interveners repair them. -->
<configuration>
  <param name="items" value="10000" description="The items in the information base."/>
  <param name="decay" value="0.001" description="The probability that an item goes bad in a step."/>
  <param name="accessors" value="100" description="The agents that read items."/>
  <param name="interveners" value="10" description="The agents that inspect and repair items."/>
  <param name="reporting" value="0.2" description="The probability that an accessor reports a flaw."/>
  <param name="steps" value="5000" description="The number of steps."/>

  <Workplace>
    <InformationBase name="base" items="${items}">
      <block name="ageing"><Age decay="${decay}"/></block>
      <block name="services"/>
      <list name="agents">
        <multiple count="${accessors}">
          <Accessor><block name="access"><Access skew="3" reporting="${reporting}"/></block></Accessor>
        </multiple>
        <multiple count="${interveners}">
          <Intervener><block name="intervention"><Intervene effort="2" accuracy="0.9"/></block></Intervener>
        </multiple>
      </list>
    </InformationBase>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="sampling"><Sampling every="10"/></block>
  <block name="probes">
    <Probe name="quality" value="mean(quality)" goal="maximize"/>
    <Probe name="experienced_quality" value="1 - sum(errors) / sum(reads)" goal="maximize"/>
    <Probe name="repairs" value="sum(repairs)"/>
    <MessageCount/>
  </block>
</configuration>
