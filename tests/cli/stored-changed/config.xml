<?xml version="1.0" encoding="UTF-8"?>
<configuration>
  <component class="Workplace" isSingleton="false">
    <component class="World" isSingleton="true">
      <component class="GridSpace" isSingleton="true">
        <property name="width" value="5"/>
      </component>
      <component name="a" class="Species" isSingleton="true">
        <property name="count" value="3"/>
        <component name="k" class="Field" isSingleton="true"/>
        <component class="Rule" isSingleton="true">
          <component class="Add" isSingleton="true">
            <property name="field" value="k"/>
            <property name="value" value="1"/>
          </component>
        </component>
      </component>
    </component>
  </component>
  <component class="Steps" isSingleton="true">
    <property name="limit" value="6"/>
  </component>
  <component class="Change" isSingleton="true">
    <property name="step" value="2"/>
    <property name="target" value="Workplace/World/GridSpace"/>
    <property name="property" value="height"/>
    <property name="value" value="5"/>
  </component>
  <component class="Seed" isSingleton="true">
    <property name="value" value="1"/>
  </component>
</configuration>
