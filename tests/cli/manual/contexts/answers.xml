<configuration>
  <include file="builtin:nsga2.xml">
    <param name="reference" value="1000"/>
    <block name="problem">
      <External command="sh -c 'sed -n ${line}p answers.txt'" input="arguments" dimension="1" lower="0" upper="1" objectives="2" constraints="1"/>
    </block>
  </include>
</configuration>
