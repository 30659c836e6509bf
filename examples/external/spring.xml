<configuration>
  <param name="python" value="python3" description="The Python interpreter."/>
  <param name="evaluations" value="20000"/>
  <include file="builtin:emas.xml">
    <block name="problem">
      <External command="'${python}' spring.py" dimension="3" lower="0.05 0.25 2" upper="2 1.3 15"/>
    </block>
  </include>
</configuration>
