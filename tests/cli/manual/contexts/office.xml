<configuration>
  <include file="network.xml">
    <block name="more">
      <Percept name="closing_time" when="time gt 900"/>
      <Percept name="idle" when="desk.waiting == 0"/>
      <Act name="close_desk"><RemoveInstance node="desk" least="1"/></Act>
      <block name="agents"/>
    </block>
  </include>
</configuration>
