//! Exploring a model in the live view: parameters, restarts, reloads, inspection and charts.

mod page;
mod restarts;
mod views;

use serde_json::{Value, json};

use crate::program::Scratch;
use crate::watched::Watched;

/// Walker `i` starts at `[0, i]`, has `i` coins, and earns `wage` in each step.
const MODEL: &str = r#"<configuration>
  <param name="wage" value="1" min="0" max="10" description="What a walker earns &lt;img src=x>."/>
  <param name="walkers" value="4" min="1" max="8"/>
  <param name="side" value="8" choices="8, 12"/>
  <param name="luck" value="0"/>
  <param name="steps" value="6"/>
  <Workplace>
    <World>
      <GridSpace width="${side}" torus="true"/>
      <Variable name="toll" initial="3"/>
      <Species name="walker" count="${walkers}" at="[0, index]" colour="if rich then red else blue" heading="[1, 0]">
        <Field name="coins" initial="index + ${luck}"/>
        <Field name="rich" type="boolean"/>
        <Field name="mood" values="calm cross"/>
        <Field name="friend" type="address" species="walker"/>
        <Field name="noise"/>
        <Rule>
          <Move by="[1, 0]"/>
          <Add field="coins" value="${wage} + ${luck}"/>
          <Set field="rich" value="coins gt 3"/>
          <Set field="friend" value="walker[0]"/>
          <Set field="noise" value="random()"/>
          <Print value="coins" when="y == 0"/>
        </Rule>
      </Species>
      <Places colour="height / 100"><Field name="height" initial="10 * x + y"/></Places>
    </World>
  </Workplace>
  <Steps limit="${steps}"/>
  <Measure name="total" value="sum(walker.coins)"/>
  <Measure name="most" value="max(walker.coins)"/>
  <Chart title="&lt;img src=x>" metrics="total most"/>
  <PhasePlot x="most" y="total"/>
  <Histogram of="walker" value="coins"/>
</configuration>
"#;

const RUN: &[&str] = &["run", "model.xml", "--seed=5", "--out=r", "--threads=1"];

fn with_model(model: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("model.xml", model);
    scratch
}

impl Watched {
    fn choose(&self, name: &str, value: Value) -> Value {
        self.post("/parameter", json!({"name": name, "value": value}))
    }

    /// The state of the new run, once it has begun.
    fn restart(&self, how: Value) -> Value {
        let run = self.post("/restart", how)["run"].take();
        self.until(|state| state["run"] == run && state["stage"] != "starting")
    }

    /// The reason for a refusal with this status.
    fn refusal(&self, status: u16, path: &str, body: Value) -> String {
        let answer = self.request("POST", path, &body.to_string());
        assert_eq!(answer.0, status, "{}", answer.1);
        answer.1
    }
}
