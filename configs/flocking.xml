<?xml version="1.0" encoding="UTF-8"?>
<!-- Reynolds's flocking: a bird steers towards those it sees, away from the very near, and the way they fly. -->
<configuration>
  <param name="extent" value="150" description="The width and height of the torus."/>
  <param name="birds" value="400" min="10" max="2000" step="10" description="The number of birds."/>
  <param name="vision" value="15" min="1" max="40" description="How far a bird sees."/>
  <param name="cohere" value="0.03" min="0" max="0.2" description="The pull towards the birds that it sees."/>
  <param name="separate" value="0.015" min="0" max="0.2" description="The push away from those nearer than 1."/>
  <param name="match" value="0.05" min="0" max="0.2" description="The pull towards their velocities."/>
  <param name="steps" value="100" description="The length of the run."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace name="sky">
    <block name="scheduler"><Shuffled/></block>
    <World>
      <block name="space"><ContinuousSpace width="${extent}" torus="true"/></block>
      <Species name="bird" count="${birds}" colour="rgb(0.5 + velocity.x / 2, 0.5 + velocity.y / 2, 0.7)" size="2.5" heading="velocity">
        <Field name="velocity" type="vector" initial="[uniform(-1, 1), uniform(-1, 1)]"/>
        <block name="rules">
          <Rule>
            <Let name="seen" value="neighbours(${vision})"/>
            <Let name="pull" value="${cohere} * sum(seen.offset)
                                    - ${separate} * sum(seen.offset[seen.distance lt 1])
                                    + ${match} * sum(seen.velocity)"/>
            <Set field="velocity" value="unit(velocity + pull / max(len(seen), 1))"/>
            <Move by="velocity"/>
          </Rule>
        </block>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="order" value="norm(mean(bird.velocity))"/>
    <Measure name="neighbours" of="bird" value="len(neighbours(${vision}))"/>
  </block>
</configuration>
