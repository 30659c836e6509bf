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
      <Global name="stock" initial="${stock}"/>
      <Global name="cover" initial="${stock}"/>
      <Global name="received" initial="${stock}"/>
      <Global name="sold"/>
      <Global name="counts"/>
      <Global name="cover_total"/>
      <FrequencyTable name="demand" values="1 2 4" weights="50 30 20"/>
      <Attribute name="parts" initial="demand"/>

      <InputNode name="door" every="exponential(1)" to="counter">
        <Assign variable="cover" value="cover - parts"/>
      </InputNode>
      <DecisionNode name="counter" select="parts le stock" to="out">
        <Assign variable="stock" value="stock - parts"/>
      </DecisionNode>
      <ExitNode name="out"><Assign variable="sold" value="sold + parts"/></ExitNode>

      <OtherNode name="buyer" when="cover le ${reorder.at}">
        <Assign variable="cover" value="cover + ${lot}"/>
        <Activate node="lorry" after="${lead.time}"/>
      </OtherNode>
      <AutonomousNode name="lorry">
        <Assign variable="stock" value="stock + ${lot}"/>
        <Assign variable="received" value="received + ${lot}"/>
      </AutonomousNode>
      <AutonomousNode name="stocktaking" first="1" every="1">
        <Assign variable="counts" value="counts + 1"/>
        <Assign variable="cover_total" value="cover_total + cover"/>
      </AutonomousNode>
    </QueueingNetwork>
  </Workplace>

  <Epoch time="30"/>
  <block name="stop"><SimulatedTime limit="${days}"/></block>
  <block name="probes">
    <EventTime/>
    <NetworkMetric name="balance" value="received - sold - stock"/>
    <NetworkMetric name="counts" value="counts"/>
    <NetworkMetric name="mean_cover" value="cover_total / counts"/>
    <NetworkMetric name="sold_per_day" value="sold / time"/>
    <NetworkMetric name="mean_wait" value="counter.mean_wait" goal="minimize"/>
  </block>
</configuration>
