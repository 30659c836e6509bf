<?xml version="1.0" encoding="UTF-8"?>
<!-- One flock of auto.xml, to include once for each solver. It keeps the books, and calls that file's rules of competition. -->
<configuration>
  <param name="flock" value="flock" description="The name of the flock. Its individuals are named NAME-individual."/>

  <Flock name="${flock}">
    <Individual name="${flock}-individual" energy="0">
      <UniformInitialization/>
      <block name="fields"/>
      <block name="solver"><CmaEs/></block>
    </Individual>
    <EnergyScheduler/>

    <!-- What `birth` may set, besides `size_factor`, `step_factor`, `budget` and `energy`. -->
    <Field name="weight" initial="1"/>
    <Field name="starts_at_record" type="boolean"/>
    <Field name="least_pace" initial="0.02"/>
    <Field name="review_every" initial="10 * n"/>
    <!-- Of the flock and its ancestors. A score is a fitness and a violation. -->
    <Field name="ancestors"/>
    <Field name="total_spent"/>
    <Field name="family_score" type="vector" initial="[0, inf]"/>
    <!-- Of this flock alone. -->
    <Field name="is_new" type="boolean" initial="true"/>
    <Field name="own_score" type="vector" initial="[0, inf]"/>
    <!-- A child starts with its parent's, and the first with 0, so a first review seldom ends a flock. -->
    <Field name="reviewed_fitness"/>
    <Field name="reviewed_at"/>

    <Rule>
      <If condition="is_new">
        <Set field="is_new" value="false"/>
        <block name="birth"/>
        <Set field="best.genes" value="record_genes" when="starts_at_record and len(record_genes) gt 0"/>
      </If>
      <If condition="cost gt 0">
        <Add field="total_spent" value="cost"/>
        <If condition="best != nobody and beats(best, own_score)">
          <Set field="own_score" value="[best.fitness, best.violation]"/>
          <!-- To polish another's solution earns the family no rank. -->
          <Set field="family_score" value="own_score" when="beats(own_score, family_score) and (ancestors == 0 or not starts_at_record)"/>
          <If condition="beats(own_score, record)">
            <Set field="record" value="own_score"/>
            <Set field="record_genes" value="best.genes"/>
            <Call procedure="reward"/>
          </If>
        </If>
        <Let name="is_over" value="best == nobody or searches gt 0 or spent ge budget"/>
        <If condition="spent - reviewed_at ge max(review_every, 3 * cost)">
          <Let name="pace" value="abs(own_score[0] - reviewed_fitness) + max(population.fitness) - min(population.fitness)"/>
          <Set field="is_over" value="is_over or is_hopeless(pace)"/>
          <Set field="reviewed_fitness" value="own_score[0]"/>
          <Set field="reviewed_at" value="spent"/>
        </If>
        <If condition="is_over">
          <Spawn>
            <With field="energy" value="min(energy, 0)"/>
            <With field="ancestors" value="ancestors + 1"/>
            <With field="is_new" value="true"/>
            <With field="own_score" value="[0, inf]"/>
            <With field="reviewed_at" value="0"/>
          </Spawn>
          <Die/>
        </If>
      </If>
    </Rule>
  </Flock>
</configuration>
