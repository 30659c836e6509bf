<!-- Two traders beat a price down from 100 by a tenth in each step, and a third is subsidised up to their wealth. -->
<configuration>
  <Workplace>
    <list name="agents">
      <multiple count="2"><Trader name="dealer"><Haggle/></Trader></multiple>
      <Trader wealth="-50"/>
    </list>
    <Edges name="neighbourhood" edges="0-1"/>
  </Workplace>
  <Workplace><Trader name="pauper" wealth="1"><Subsidise/></Trader></Workplace>
  <Probe name="price" agents="dealer" value="mean(price)"/>
  <Probe name="subsidised" agents="pauper" value="mean(wealth)"/>
  <Steps limit="20"/>
</configuration>
