<!-- An order book: traders who quote at random, but never at a loss, win nearly all that a perfect market would.

     After Gode and Sunder, Allocative efficiency of markets with zero-intelligence traders (1993). -->
<configuration>
  <param name="agents" value="50" min="2" max="500" description="The buyers, and the sellers. Each has one unit to trade."/>
  <param name="careful" value="true" choices="true false" description="Whether a trader keeps to quotes that make no loss."/>
  <param name="steps" value="300" description="The length of the trading day."/>

  <Workplace>
    <Shuffled/>
    <World>
      <Variable name="price" initial="50"/>
      <Variable name="surplus"/>
      <Variable name="bids" type="list" species="trader"/> <!-- The book: the best order first, and the older of equals. -->
      <Variable name="asks" type="list" species="trader"/>
      <Species name="trader" count="2 * ${agents}">
        <Field name="side" initial="if index lt ${agents} then 1 else -1"/> <!-- 1 buys, and -1 sells. -->
        <Field name="worth" initial="100 * (index % ${agents} + 0.5) / ${agents}"/>
        <Field name="quote"/>
        <Field name="done" type="boolean"/>
        <Rule>
          <If condition="not done and chance(0.2)">
            <Set field="quote" value="if not ${careful} then uniform(0, 100) else if side gt 0 then uniform(0, worth) else uniform(worth, 100)"/>
            <If condition="side gt 0">
              <Remove field="bids" value="self"/><Append field="bids" value="self"/><Set field="bids" value="sort_by(bids, -bids.quote)"/>
              <Else><Remove field="asks" value="self"/><Append field="asks" value="self"/><Set field="asks" value="sort_by(asks, asks.quote)"/></Else>
            </If>
            <If condition="len(bids) gt 0 and len(asks) gt 0 and bids[0].quote ge asks[0].quote">
              <Set field="price" value="if side gt 0 then asks[0].quote else bids[0].quote"/>
              <Add field="surplus" value="bids[0].worth - asks[0].worth"/>
              <Set field="bids[0].done" value="true"/><Set field="asks[0].done" value="true"/>
              <Remove field="bids" at="0"/><Remove field="asks" at="0"/>
            </If>
          </If>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Measure name="price" value="price"/>
    <Measure name="trades" value="count(trader.done) / 2"/>
    <Measure name="efficiency" value="surplus / sum(max(trader.side * (trader.worth - 50), 0))"/>
  </block>
</configuration>
