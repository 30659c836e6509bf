<?xml version="1.0" encoding="UTF-8"?>
<!-- A stockroom that reorders when it runs low. A customer waits until the stock covers the whole order, and smaller
     orders pass meanwhile. In the long run `cover`, the stock and the lots under way less what is owed, is uniform
     from 7 to 26, with a mean of 16.5. No part is lost, so `balance` is always 0. -->
<configuration>
  <param name="days" value="6000" description="The simulated days."/>
  <param name="reorder.at" value="6" description="A lot is ordered when the cover falls to this or below."/>
  <param name="stock" value="20" description="The parts at the start: more than reorder.at."/>
  <param name="lot" value="20" description="The parts in one delivery: at least 4, the largest order."/>
  <param name="lead.time" value="3" description="The days that a delivery takes."/>

  <Workplace name="stockroom">
    <EventScheduler/>
    <QueueingNetwork>
      <Variable name="stock" initial="${stock}"/>
      <Variable name="cover" initial="${stock}"/>
      <Variable name="received" initial="${stock}"/>
      <Variable name="sold"/>
      <Variable name="counts"/>
      <Variable name="cover_total"/>
      <FrequencyTable name="demand" values="1 2 4" weights="50 30 20"/>
      <Field name="parts" initial="demand"/>

      <InputNode name="door" every="exponential(1)" to="counter">
        <Set field="cover" value="cover - parts"/>
      </InputNode>
      <DecisionNode name="counter" select="parts le stock" to="out">
        <Set field="stock" value="stock - parts"/>
      </DecisionNode>
      <ExitNode name="out"><Set field="sold" value="sold + parts"/></ExitNode>

      <OtherNode name="buyer" when="cover le ${reorder.at}">
        <Set field="cover" value="cover + ${lot}"/>
        <Activate node="lorry" after="${lead.time}"/>
      </OtherNode>
      <AutonomousNode name="lorry">
        <Set field="stock" value="stock + ${lot}"/>
        <Set field="received" value="received + ${lot}"/>
      </AutonomousNode>
      <AutonomousNode name="stocktaking" first="1" every="1">
        <Set field="counts" value="counts + 1"/>
        <Set field="cover_total" value="cover_total + cover"/>
      </AutonomousNode>
    </QueueingNetwork>
  </Workplace>

  <Epoch time="30"/>
  <block name="stop"><SimulatedTime limit="${days}"/></block>
  <block name="probes">
    <EventTime/>
    <Measure name="balance" value="received - sold - stock"/>
    <Measure name="counts" value="counts"/>
    <Measure name="mean_cover" value="cover_total / counts"/>
    <Measure name="sold_per_day" value="sold / time"/>
    <Measure name="mean_wait" value="counter.mean_wait" goal="minimize"/>
  </block>
</configuration>
