<!-- The adaptive voter model: who disagrees with a friend gives in or finds another, and the network agrees or splits.

     After Vazquez, Eguíluz and San Miguel, Generic absorbing transition in coevolution dynamics (2008). -->
<configuration>
  <param name="agents" value="200" description="The voters."/>
  <param name="degree" value="8" min="2" max="20" description="The mean number of a voter's friends."/>
  <param name="rewiring" value="0.8" min="0" max="1" description="The probability of finding another friend, and not giving in."/>
  <param name="steps" value="10000" description="The most steps; the run ends when no friends disagree."/>
  <param name="frames" value="" description="The steps between two frames for the report; without it, the last."/>

  <Workplace>
    <Shuffled/>
    <World>
      <Links name="friend"><RandomGraph probability="${degree} / (${agents} - 1)"/></Links>
      <Species name="voter" count="${agents}" colour="opinion">
        <Field name="opinion" values="orange blue" initial="if index % 2 == 0 then orange else blue"/>
        <Rule>
          <Let name="other" value="pick(linked(friend))"/>
          <If condition="other != nobody and other.opinion != opinion">
            <If condition="chance(${rewiring})">
              <Let name="like" value="pick([v for v in voter if v.opinion == opinion and v != self and not is_linked(friend, v)])"/>
              <If condition="like != nobody"><Unlink kind="friend" to="other"/><Link kind="friend" to="like"/></If>
              <Else><Set field="opinion" value="other.opinion"/></Else>
            </If>
          </If>
        </Rule>
      </Species>
    </World>
  </Workplace>

  <block name="stop"><Steps limit="${steps}"/><When condition="discord == 0"/></block>
  <block name="frames"><Frames every="${frames}"/></block>
  <block name="probes">
    <Measure name="discord" of="friend" value="from.opinion != to.opinion"/>
    <Measure name="largest_group" value="max(components(friend)) / ${agents}"/>
  </block>
</configuration>
