<?xml version="1.0" encoding="UTF-8"?>
<!-- Compares your configuration with the built-in algorithms on the BBOB suite, and draws the figures of a paper.

     It is run by `agewright sweep`. Each algorithm needs the blocks `problem` and `stop`. -->
<configuration>
  <param name="config" value="" description="Your configuration; without it, only the built-in ones are compared."/>
  <param name="name" value="yours" description="Its name in the figures."/>
  <param name="dimension" value="10" description="The number of genes."/>
  <param name="evaluations" value="10000 * (${dimension})" description="The budget of each run."/>
  <param name="functions" value="1..24" description="BBOB's functions."/>
  <param name="instances" value="1..15" description="Their instances, each of which is one run."/>

  <Sweep file="builtin:emas.xml" metric="precision" seed="1" report="true">
    <block name="problem">
      <Bbob name="problem" function="${function}" instance="${instance}" dimension="${dimension}" relative="true"/>
    </block>
    <block name="stop"><Evaluations limit="${evaluations}"/><Target value="1e-8"/></block>
    <Vary name="function" values="${functions}"/>
    <Vary name="instance" values="${instances}"/>
    <Variants name="algorithm">
      <Variant name="${name}" file="${config}"/>
      <Variant name="emas" file="builtin:emas.xml"/>
      <Variant name="flocks" file="builtin:flocks.xml"/>
      <Variant name="ga" file="builtin:ga.xml"/>
      <Variant name="de" file="builtin:de.xml"/>
      <Variant name="lshade" file="builtin:lshade.xml"/>
      <Variant name="cma" file="builtin:cma.xml"/>
      <Variant name="auto" file="builtin:auto.xml"/>
    </Variants>
  </Sweep>
</configuration>
