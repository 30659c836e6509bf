<?xml version="1.0" encoding="UTF-8"?>
<!-- People move only between towns whose mean dialect is in the same interval. Towns 0 and 1 share one, and mix to a
     mean of 0.4. Town 2 is alone in its interval, and keeps its people and its 1.5. -->
<configuration>
  <param name="people" value="300" description="The people of each town at the start."/>
  <param name="width" value="1" description="The width of an interval. With 2, all three towns mix."/>
  <param name="steps" value="100" description="The steps of the run."/>

  <list name="workplaces">
    <Workplace>
      <World>
        <Species name="person" count="${people}"><Field name="dialect" initial="0.2"/><Migration probability="0.1"/></Species>
      </World>
    </Workplace>
    <Workplace>
      <World>
        <Species name="person" count="${people}"><Field name="dialect" initial="0.6"/><Migration probability="0.1"/></Species>
      </World>
    </Workplace>
    <Workplace>
      <World>
        <Species name="person" count="${people}"><Field name="dialect" initial="1.5"/><Migration probability="0.1"/></Species>
      </World>
    </Workplace>
  </list>
  <block name="topology"><Clustered feature="dialect" width="${width}"/></block>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="probes">
    <Probe name="dialect" value="mean(dialect)" by-workplace="true"/>
    <Probe name="people" value="n" agents="person" by-workplace="true"/>
  </block>
</configuration>
