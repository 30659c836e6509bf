<configuration>
  <Workplace>
    <World><Species name="a" count="1"><Field name="load" type="vector" length="100"/><Rule><Spawn/></Rule></Species></World>
  </Workplace>
  <Steps limit="20"/>
</configuration>
