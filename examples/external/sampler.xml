<!-- Three simulated agents, and in place of a fourth a Python program. The three are as they were. -->
<configuration>
  <param name="python" value="python3" description="The Python interpreter."/>
  <param name="agents" value="3"/>
  <param name="darts" value="20000"/>
  <include file="builtin:large-grain.xml">
    <block name="guests">
      <ExternalAgent name="guest">
        <AskProgram command="'${python}' sampler.py ${darts}" topics="darts"/>
      </ExternalAgent>
    </block>
    <block name="probes" override="false">
      <Probe name="guest_estimate" agents="guest" value="mean(value)"/>
    </block>
  </include>
</configuration>
