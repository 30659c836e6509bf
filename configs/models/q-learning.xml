<!-- Q-learning: a walker that is rewarded only at the goal learns the shortest way there, round a wall.

     After Watkins and Dayan, Q-learning (1992). -->
<configuration>
  <param name="discount" value="0.95" min="0" max="0.99" description="What a reward is worth one move earlier."/>
  <param name="rate" value="0.5" min="0" max="1" description="How far one move corrects a value."/>
  <param name="curiosity" value="0.3" min="0" max="1" description="The probability of a move at random."/>
  <param name="steps" value="40000" description="The moves."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace>
    <World>
      <GridSpace width="10" height="8"/>
      <Variable name="trip"/> <!-- The moves of the last whole trip. -->
      <Places colour="if wall then black else if goal then green else rgb(1, 1 - max(q)^3, 1 - max(q))">
        <Field name="wall" type="boolean" initial="x == 4 and y lt 6"/>
        <Field name="goal" type="boolean" initial="x == 9 and y == 0"/>
        <Field name="q" type="vector" length="4"/> <!-- The value of a move in each direction. -->
      </Places>
      <Species name="walker" count="1" at="place(0)" colour="blue" size="0.6">
        <Field name="moves"/>
        <Rule>
          <Let name="way" value="if chance(${curiosity}) then pick(range(4)) else pick(range(4)[here.q == max(here.q)])"/>
          <Let name="next" value="place(position + [[1, 0, -1, 0][way], [0, 1, 0, -1][way]])"/>
          <Set field="next" value="here" when="next == nowhere or next.wall"/>
          <Add field="here.q[way]" value="${rate} * ((if next.goal then 1 else ${discount} * max(next.q)) - here.q[way])"/>
          <Move to="next"/>
          <Add field="moves" value="1"/>
          <If condition="here.goal"><Set field="trip" value="moves"/><Set field="moves" value="0"/><Move to="place(0)"/></If>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes"><Measure name="trip" value="trip"/><Measure name="start_value" value="max(place(0).q)"/></block>
</configuration>
