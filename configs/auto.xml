<?xml version="1.0" encoding="UTF-8"?>
<!-- Five solvers for real problems that compete for the budget. It needs no setting, and is the one to try first.

     Each is a flock whose energy buys evaluations. One that has ended or fallen behind dies, and its child starts anew. -->
<configuration>
  <param name="problem" value="Rastrigin" description="The class of the problem."/>
  <param name="dimension" value="100" description="The number of genes."/>
  <param name="islands" value="1" description="The number of islands, which search apart."/>
  <param name="island.size" value="10" description="The first individuals of each island, whose best is its first record."/>
  <param name="evaluations" value="1000000" description="The budget of fitness evaluations."/>

  <block name="problem">
    <strategy name="problem" class="${problem}"><property name="dimension" value="${dimension}"/></strategy>
  </block>
  <block name="initialization"><UniformInitialization/></block>
  <block name="repair"/>
  <block name="local-search"/>

  <!-- The rules of competition. A flock that beats the island's record takes up to half of that step's cost from the others. -->
  <Procedure name="reward">
    <block name="reward">
      <Each name="other" of="Flock">
        <Let name="taken" value="0.5 * cost * other.weight / sum(Flock.weight)"/>
        <Add field="other.energy" value="-taken"/>
        <Add field="energy" value="taken"/>
      </Each>
    </block>
  </Procedure>
  <!-- When all energy is spent, the best family gets four times its weight, and the second twice. -->
  <block name="income">
    <Function name="income" parameters="flock"
        value="flock.weight * max(1, 4 / 2^count([beats(other.family_score, flock.family_score) for other in Flock]))"/>
  </block>
  <!-- A flock dies early if its fitness moves by little, compared with its distance from the record. -->
  <block name="death">
    <Function name="is_hopeless" parameters="pace" value="own_score[1] == 0 and pace lt least_pace * abs(own_score[0] - record[0])"/>
  </block>

  <list name="workplaces">
    <block name="workplaces">
      <multiple count="${islands}">
        <Workplace name="island">
          <list name="agents">
            <multiple count="${island.size}">
              <Individual name="individual" energy="0">
                <block name="fields"/>
                <Rule>
                  <If condition="beats(self, record)">
                    <Set field="record" value="[fitness, violation]"/>
                    <Set field="record_genes" value="genes"/>
                  </If>
                  <Die/>
                </Rule>
              </Individual>
            </multiple>
            <block name="flocks">
              <include file="builtin:parts/solver.inc">
                <param name="flock" value="descent"/>
                <block name="solver"><Descent/></block>
                <block name="birth">
                  <Set field="starts_at_record" value="ancestors == 0"/>
                  <Add field="energy" value="10 * n" when="ancestors == 0"/>
                  <Set field="budget" value="1000 * n"/>
                  <Set field="least_pace" value="0.03"/>
                  <Set field="review_every" value="3 * n"/>
                </block>
              </include>
              <include file="builtin:parts/solver.inc">
                <param name="flock" value="coordinates"/>
                <block name="solver"><CoordinateSearch/></block>
                <block name="birth">
                  <Set field="weight" value="0.5"/>
                  <Set field="starts_at_record" value="ancestors % 2 == 0"/>
                  <Set field="budget" value="400 * n"/>
                  <Set field="least_pace" value="0.01"/>
                  <Set field="review_every" value="50 * n"/>
                </block>
              </include>
              <include file="builtin:parts/solver.inc">
                <param name="flock" value="large_cma"/>
                <block name="solver"><CmaEs restarts="same"/></block>
                <block name="birth">
                  <Set field="weight" value="2"/>
                  <Set field="starts_at_record" value="ancestors == 0"/>
                  <Set field="size_factor" value="2^min(ancestors + 1, 9)" when="ancestors gt 0"/>
                  <!-- The first is never cut short: while it learns a narrow valley, its fitness hardly moves. -->
                  <Set field="least_pace" value="0.02 * min(ancestors, 1)"/>
                </block>
              </include>
              <include file="builtin:parts/solver.inc">
                <param name="flock" value="small_cma"/>
                <block name="solver"><CmaEs restarts="same"/></block>
                <block name="birth">
                  <Add field="energy" value="-30 * n" when="ancestors == 0"/>
                  <Set field="size_factor" value="4^(random()^2)"/>
                  <Set field="step_factor" value="0.01^random()"/>
                  <Set field="budget" value="1000 * n"/>
                </block>
              </include>
              <include file="builtin:parts/solver.inc">
                <param name="flock" value="differential"/>
                <block name="solver"><ExponentialCrossover rate="0.5"/><LShade evaluations="${evaluations}"/></block>
                <block name="birth">
                  <Add field="energy" value="-30 * n" when="ancestors == 0"/>
                  <Set field="size_factor" value="min(0.1, 5 / n) * 1.7^min(ancestors, 9)"/>
                  <Set field="budget" value="600 * n * 2^min(ancestors, 9)"/>
                  <Set field="least_pace" value="0.01"/>
                </block>
              </include>
            </block>
          </list>
          <World>
            <Variable name="record" type="vector" initial="[0, inf]"/>
            <Variable name="record_genes" type="list"/>
            <Rule>
              <If condition="max(Flock.energy) le 0 and not any(Flock.is_new)">
                <Let name="shares" value="[income(one) for one in Flock]"/>
                <Assert condition="all(shares ge 0 and is_finite(shares))" message="`income` must be a finite number from 0"/>
                <Set field="shares" value="shares + 1" when="sum(shares) == 0"/>
                <!-- Enough for the first to pay its debt, and for 30 more evaluations a gene. -->
                <Let name="unit" value="min((-Flock.energy / shares)[shares gt 0]) + 30 * n / sum(shares)"/>
                <Each name="k" of="range(len(Flock))"><Add field="Flock[k].energy" value="unit * shares[k]"/></Each>
              </If>
            </Rule>
          </World>
          <block name="island"/>
        </Workplace>
      </multiple>
    </block>
  </list>

  <block name="topology"><Ring/></block>
  <block name="epoch"><Epoch steps="10"/></block>
  <block name="stop"><Evaluations limit="${evaluations}"/></block>

  <block name="sampling"><Sampling every="10"/></block>
  <block name="probes">
    <BestFitness/>
    <EvaluationCount/>
    <NanCount/>
    <block name="flock-probes">
      <Measure name="descent_spent" of="descent" value="total_spent" reduce="sum"/>
      <Measure name="coordinates_spent" of="coordinates" value="total_spent" reduce="sum"/>
      <Measure name="large_cma_spent" of="large_cma" value="total_spent" reduce="sum"/>
      <Measure name="small_cma_spent" of="small_cma" value="total_spent" reduce="sum"/>
      <Measure name="differential_spent" of="differential" value="total_spent" reduce="sum"/>
    </block>
  </block>
</configuration>
