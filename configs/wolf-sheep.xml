<?xml version="1.0" encoding="UTF-8"?>
<!-- Predators and prey: sheep eat grass, wolves eat sheep, and grass grows again. -->
<configuration>
  <param name="side" value="100" description="The cells along each edge of the grid."/>
  <param name="sheep" value="1000" min="0" max="3000" step="10" description="The sheep at the start."/>
  <param name="wolves" value="500" min="0" max="1500" step="10" description="The wolves at the start."/>
  <param name="sheep.gain" value="5" min="1" max="20" description="The energy that grass gives a sheep."/>
  <param name="wolf.gain" value="13" min="1" max="40" description="The energy that a sheep gives a wolf."/>
  <param name="sheep.fertility" value="0.4" min="0" max="1" description="The probability that a sheep has a lamb in a step."/>
  <param name="wolf.fertility" value="0.2" min="0" max="1" description="The probability that a wolf has a cub in a step."/>
  <param name="regrowth" value="10" min="1" max="60" description="The steps that grass needs to grow again."/>
  <param name="steps" value="100" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace name="meadow">
    <block name="scheduler"><Shuffled/></block>
    <World>
      <block name="space"><GridSpace width="${side}"/></block>
      <Species name="sheep" count="${sheep}" colour="rgb(1, 1, 1)" size="0.8">
        <Field name="energy" initial="random_integer(1, 2 * ${sheep.gain})"/>
        <Rule>
          <Move to="pick(places(1))"/>
          <Add field="energy" value="-1"/>
          <If condition="here.countdown == 0">
            <Add field="energy" value="${sheep.gain}"/>
            <Set field="here.countdown" value="${regrowth}"/>
          </If>
          <If condition="energy lt 1"><Die/></If>
          <If condition="chance(${sheep.fertility})"><Set field="energy" value="energy / 2"/><Spawn/></If>
        </Rule>
      </Species>
      <Species name="wolf" count="${wolves}" colour="rgb(0.1, 0.1, 0.1)" size="0.8" shape="triangle">
        <Field name="energy" initial="random_integer(1, 2 * ${wolf.gain})"/>
        <Rule>
          <Move to="pick(places(1))"/>
          <Add field="energy" value="-1"/>
          <Let name="prey" value="pick(neighbours(sheep, 0))"/>
          <If condition="prey != nobody"><Die who="prey"/><Add field="energy" value="${wolf.gain}"/></If>
          <If condition="energy lt 0"><Die/></If>
          <If condition="chance(${wolf.fertility})"><Set field="energy" value="energy / 2"/><Spawn/></If>
        </Rule>
      </Species>
      <Places colour="if countdown == 0 then rgb(0.3, 0.6, 0.25) else rgb(0.55, 0.45, 0.3)">
        <Field name="countdown" initial="if chance(0.5) then 0 else random_integer(1, ${regrowth})"/>
        <Rule><Set field="countdown" value="max(countdown - 1, 0)"/></Rule>
      </Places>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="sheep" value="len(sheep)"/><Measure name="wolves" value="len(wolf)"/>
    <Measure name="grass" value="count(places.countdown == 0)"/>
    <block name="charts">
      <Chart title="Populations" metrics="sheep wolves"/><PhasePlot x="sheep" y="wolves"/>
      <Histogram of="sheep" value="energy"/>
    </block>
  </block>
</configuration>
