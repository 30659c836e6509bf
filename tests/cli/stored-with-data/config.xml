<?xml version="1.0" encoding="UTF-8"?>
<configuration>
  <component class="Workplace" isSingleton="false">
    <component class="World" isSingleton="true">
      <component name="town" class="Species" isSingleton="true">
        <property name="file" value="/tmp/gone/towns.csv"/>
        <component name="area" class="Field" isSingleton="true"/>
        <component class="Rule" isSingleton="true">
          <component class="Add" isSingleton="true">
            <property name="field" value="area"/>
            <property name="value" value="area"/>
          </component>
        </component>
      </component>
    </component>
  </component>
  <component class="Steps" isSingleton="true">
    <property name="limit" value="4"/>
  </component>
  <component class="Seed" isSingleton="true">
    <property name="value" value="1"/>
  </component>
</configuration>
