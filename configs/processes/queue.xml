<?xml version="1.0" encoding="UTF-8"?>
<!-- The M/M/c queue as scripts. With the defaults, Erlang's formula gives a mean wait of 1.0787. -->
<configuration>
  <param name="arrival.rate" value="2.4" description="The mean number of customers in a unit of time."/>
  <param name="service.rate" value="1" description="The mean number that one busy server serves in a unit of time."/>
  <param name="servers" value="3" description="The servers, who share one queue."/>
  <param name="customers" value="1000000" description="The run ends when so many have come and been served."/>
  <Workplace>
    <EventScheduler/>
    <World>
      <Resource name="desk" capacity="${servers}"/>
      <Script>
        <Let name="sent" value="0"/>
        <While condition="sent lt ${customers}">
          <Spawn species="customer"/>
          <Add field="sent" value="1"/>
          <Hold for="exponential(1 / (${arrival.rate}))"/>
        </While>
      </Script>
      <Species name="customer">
        <Script>
          <Use resources="desk"><Hold for="exponential(1 / (${service.rate}))"/></Use>
          <Die/>
        </Script>
      </Species>
    </World>
  </Workplace>
  <Epoch time="1000"/>
  <EventTime/>
  <Measure name="mean_wait" value="desk.mean_wait" goal="minimize"/>
  <Measure name="served" value="desk.served"/>
  <Measure name="mean_queue" value="desk.mean_queue"/>
  <Measure name="utilisation" value="desk.utilisation"/>
</configuration>
