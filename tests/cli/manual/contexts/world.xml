<configuration>
  <Workplace>
    <World>
      <ContinuousSpace width="100"/>
      <block name="world">
        <Species name="bird" count="10"><Field name="age" initial="10"/><block name="species"/></Species>
        <Places><Field name="countdown"/></Places>
      </block>
    </World>
  </Workplace>
  <Steps limit="3"/>
</configuration>
