<configuration>
  <Workplace><World/></Workplace>
  <Steps limit="1"/>
  <Measure name="used" value="${vision} + ${noise}"/>
  <Probe name="${problem}" value="1"/>
</configuration>
