<!-- Random walks. After n steps the mean square of the positions is n times the square of the stride. -->
<configuration>
  <list name="workplaces">
    <multiple count="2">
      <Workplace>
        <list name="agents">
          <multiple count="2000">
            <Drunkard><Stagger stride="2"/></Drunkard>
          </multiple>
        </list>
      </Workplace>
    </multiple>
  </list>
  <Probe name="mean_square" value="mean(position^2)"/>
  <Probe name="mean_lead" value="mean(ramp(position))"/>
  <Steps limit="100"/>
</configuration>
