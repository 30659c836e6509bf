<configuration>
  <param name="evaluations" value="1000"/>
  <include file="builtin:emas.xml">
    <block name="problem">
      <Formula minimize="bolts + number(metal == steel)">
        <Gene name="bolts" type="integer" lower="4" upper="40"/>
        <Gene name="metal" values="steel brass"/>
      </Formula>
    </block>
  </include>
</configuration>
