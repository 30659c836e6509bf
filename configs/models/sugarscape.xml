<!-- Sugarscape with trade: foragers need sugar and spice, and neighbours barter until they value the two alike.

     After Epstein and Axtell, Growing Artificial Societies (1996), chapter 4. The landscape is ours. -->
<configuration>
  <param name="agents" value="300" min="10" max="1000" description="The foragers at the start."/>
  <param name="trade" value="true" choices="true false" description="Whether neighbours trade."/>
  <param name="steps" value="300" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Function name="hills" parameters="a, b" value="max(0, ceil(4 - min(norm(position - a), norm(position - b)) / 5))"/>
  <Function name="welfare" parameters="who, more" value="prod(max(who.goods + more, 0) ^ (who.needs / sum(who.needs)))"/>
  <Function name="rate" parameters="who, more" value="let lasts = (who.goods + more) / who.needs in lasts[1] / lasts[0]"/>
  <Workplace>
    <Shuffled/>
    <World>
      <GridSpace width="50" torus="true" neighbourhood="von-neumann" capacity="one"/>
      <Variable name="log_prices" type="list"/>
      <Places colour="rgb(1 - crop[1] / 16, 1 - sum(crop) / 12, 1 - crop[0] / 6 - crop[1] / 12)">
        <Field name="most" type="vector" initial="[hills([12, 12], [37, 37]), hills([12, 37], [37, 12])]"/>
        <Field name="crop" type="vector" initial="most"/>
        <Rule><Set field="crop" value="min(crop + 1, most)"/></Rule>
      </Places>
      <Species name="forager" count="${agents}" colour="black" size="0.7">
        <Field name="needs" type="vector" initial="random_integer([1, 1], 5)"/>
        <Field name="goods" type="vector" initial="uniform([25, 25], 50)"/>
        <Field name="vision" initial="random_integer(1, 5)"/>
        <Rule>
          <Let name="free" value="[p for p in [here, places(vision)] if (p == here or is_empty(p)) and (p.x == x or p.y == y)]"/>
          <Move to="max_by(free, [welfare(self, p.crop) - 1e-9 * p.distance for p in free])"/>
          <Add field="goods" value="here.crop - needs"/>
          <Set field="here.crop" value="[0, 0]"/>
          <Die when="min(goods) le 0"/>
          <Each name="other" of="shuffle(neighbours(1))">
            <While condition="${trade}">
              <Let name="side" value="sign(rate(self, 0) - rate(other, 0))"/>
              <Let name="price" value="sqrt(rate(self, 0) * rate(other, 0))"/>
              <Let name="deal" value="side * [1, -price] / min(price, 1)"/>
              <Break when="welfare(self, deal) le welfare(self, 0) or welfare(other, -deal) le welfare(other, 0)"/>
              <Break when="side * (rate(self, deal) - rate(other, -deal)) lt 0"/>
              <Add field="goods" value="deal"/><Add field="other.goods" value="-deal"/>
              <Append field="log_prices" value="ln(price)"/>
            </While>
          </Each>
        </Rule>
      </Species>
      <Rule><Set field="log_prices" value="log_prices[-200:]"/></Rule>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="foragers" value="len(forager)"/>
    <Measure name="price" value="exp(mean(log_prices))"/>
    <Measure name="price_spread" value="std(log_prices)"/>
  </block>
</configuration>
