<?xml version="1.0" encoding="UTF-8"?>
<!-- Bidders in one level influence a market in another, whose reaction is a second-price auction. With n valuations
     that are uniform from 0 to 1, the mean price is (n - 1) / (n + 1): 2/3 for five bidders. -->
<configuration>
  <param name="bidders" value="5" description="The number of bidders: at least 2."/>
  <param name="auctions" value="2000" description="The auctions, one in each step."/>

  <Workplace>
    <Levels>
      <Entity name="bidder" levels="floor" count="${bidders}"/>

      <Level name="floor" influences="market">
        <Field name="valuation" initial="random()" next="random()"/>
        <Influence to="second_bid" on="level" value="valuation"/>
      </Level>

      <Level name="market">
        <FormulaReaction name="second_bid" value="influences[-2]"/>
        <Variable name="revenue" next="revenue + second_bid"/>
      </Level>
    </Levels>
  </Workplace>

  <block name="stop"><Steps limit="${auctions}"/></block>
  <block name="probes">
    <Measure name="mean_price" value="revenue / market.reactions"/>
  </block>
</configuration>
