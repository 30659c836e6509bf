<!-- Boltzmann wealth: equals who share out their money at random end with an exponential distribution of it.

     After Drăgulescu and Yakovenko, Statistical mechanics of money (2000). -->
<configuration>
  <param name="agents" value="2000" min="2" max="20000" description="The traders."/>
  <param name="saving" value="0" min="0" max="0.95" description="The share of its money that each keeps out of a trade."/>
  <param name="steps" value="100" description="The length of the run."/>

  <Function name="gini" parameters="v" value="2 * sum((range(len(v)) + 1) * sort(v)) / (len(v) * sum(v)) - 1 - 1 / len(v)"/>
  <Workplace>
    <Shuffled/>
    <World>
      <Species name="trader" count="${agents}">
        <Field name="money" initial="1"/>
        <Rule>
          <Let name="other" value="pick(trader)"/>
          <Let name="gain" value="(1 - ${saving}) * (random() * (money + other.money) - money)"/>
          <Add field="money" value="gain"/>
          <Add field="other.money" value="-gain"/>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Measure name="inequality" value="gini(trader.money)"/>
    <Measure name="below_mean" of="trader" value="money lt 1"/>
    <Histogram of="trader" value="money" bins="40" lower="0" upper="8"/>
  </block>
</configuration>
