<?xml version="1.0" encoding="UTF-8"?>
<configuration>
  <component class="Workplace" isSingleton="false">
    <component class="World" isSingleton="true">
      <component name="a" class="Species" isSingleton="true">
        <property name="count" value="2"/>
        <component name="k" class="Field" isSingleton="true"/>
        <component class="Set" isSingleton="true">
          <property name="field" value="k"/>
          <property name="value" value="100"/>
        </component>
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
    <property name="limit" value="3"/>
  </component>
  <component name="k" class="Measure" isSingleton="true">
    <property name="value" value="sum(a.k)"/>
  </component>
  <component class="Seed" isSingleton="true">
    <property name="value" value="1"/>
  </component>
</configuration>
