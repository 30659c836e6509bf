<configuration>
  <Workplace>
    <EventScheduler/>
    <World>
      <Resource name="left"/>
      <Resource name="right"/>
      <Species name="thinker" count="2">
        <Field name="is_first" type="boolean" initial="index == 0"/>
        <Script>
          <Use resources="if is_first then left else right">
            <Hold for="1"/>
            <Use resources="if is_first then right else left"/>
          </Use>
        </Script>
      </Species>
    </World>
  </Workplace>
</configuration>
