//! The three savings in models that are not about traffic, and two of them for agents in no level.

use agewright_agents::Settings;

use crate::traffic::town;
use crate::trial::{Trial, assert_refused, wire};

/// What the manual's `forest.xml` holds.
fn forest() -> String {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/levels.md"));
    let (_, example) = page.as_ref().unwrap().split_once("`forest.xml`").unwrap();
    let (_, content) = example.split_once("<configuration>").unwrap();
    content.split_once("</configuration>").unwrap().0.to_owned()
}

#[test]
fn a_forest_with_all_three_savings_grows_as_its_closed_form_says() {
    let counts = "<LevelProbe name='seeds' value='dormant'/><Probe name='seedlings' value='n' agents='seedling'/>
        <Probe name='trees' value='n' agents='tree'/><Probe name='stands' value='n' agents='stand'/><AgentStepCount/>";
    let census = |trial: &mut Trial| {
        ["seeds", "seedlings", "trees", "stands"].map(|name| trial.metric(name))
    };
    let settings = Settings::new(1);
    let mut light = Trial::start(wire(&(forest() + counts)), settings).after(8);
    // One tree sprouts on each of five plots in each year, and is a seedling for four.
    assert_eq!(census(&mut light), [15.0, 20.0, 0.0, 5.0]);
    let mut light = light.restored(settings).after(42);
    assert_eq!(census(&mut light), [0.0, 0.0, 60.0, 0.0]);

    let ages = (0..60).map(|tree| f64::from(50 - tree / 5));
    let carbon: f64 = ages.clone().map(|age| 10.0 + 2.0 * (age - 4.0)).sum();
    assert!((light.metric("carbon") - carbon).abs() < 1e-9);
    assert!((light.metric("tallest") - 25.0).abs() < 1e-9);
    assert!(light.metric("agent_steps") < ages.sum::<f64>() / 2.0);
}

/// Each bear is awake for five steps, and then misses as many as its `nap`.
fn bears(dormancy: &str) -> String {
    format!(
        "<Workplace><World><GridSpace width='6' capacity='one'/>
          <Species name='bear' count='20'><Field name='nap' initial='index'/><Field name='meals'/>
            <Rule><Add field='meals' value='1'/><Move to='empty_place()'/></Rule>{dormancy}</Species>
        </World></Workplace><Steps limit='60'/><DormantCount/><Population/><AgentStepCount/><MigrationCount/>"
    )
}

#[test]
fn agents_of_a_species_miss_just_the_steps_that_they_are_dormant_for() {
    let model = |place| {
        wire(&bears(&format!(
            "<GoDormant when='meals % 5 == 0' steps='nap' {place}/>"
        )))
    };
    let settings = Settings::new(2);
    let (mut trial, mut meals) = (Trial::start(model("on-disk='true'"), settings), 0);
    for step in 0..60 {
        let awake = |step: usize| (0..20).filter(|nap| step % (5 + nap) < 5).count();
        meals += awake(step);
        trial = trial.after(1);
        let found = ["agent_steps", "population", "dormant", "migrations"]
            .map(|name| trial.metric(name) as usize);
        assert_eq!(
            found,
            [meals, awake(step + 1), 20 - awake(step + 1), 0],
            "step {step}"
        );
        if step % 7 == 0 {
            trial = trial.restored(settings);
        }
    }
    assert_eq!(trial.digest(), Trial::finished(model(""), 2).digest());

    let mut lost = Trial::start(model("on-disk='true' folder='no/such/folder'"), settings);
    let failure = lost.0.advance(10, &|| 0.0, None).unwrap_err();
    assert!(
        failure
            .to_string()
            .contains("cannot be kept in no/such/folder")
    );
}

#[test]
fn a_dormant_agent_keeps_its_address_and_its_unread_messages() {
    let model = wire(
        "<Workplace><World><Message name='note'/>
          <Species name='sleeper' count='1'><Field name='read'/>
            <Rule><If condition='step gt 9'><Receive message='note'><Add field='read' value='1'/></Receive></If></Rule>
            <GoDormant when='step == 3' steps='4' on-disk='true'/></Species>
          <Species name='writer' count='1'><Field name='friend' type='address' species='sleeper' initial='pick(sleeper)'/>
            <Rule><If condition='step le 2 or step == 4 or step == 8'><Send message='note' to='friend'/></If></Rule></Species>
        </World></Workplace><Steps limit='10'/><Epoch steps='1'/><Probe name='read' value='sum(read)'/>",
    );
    assert_eq!(Trial::finished(model, 1).metric("read"), 3.0);
}

#[test]
fn cars_switch_their_drivers_and_rest_between_trips() {
    let cars = |more: &str| {
        let actions = "<Accelerate/><Brake/><Advance/><Turn/><NextTrip/>";
        let cars = format!(
            "<multiple count='100'><Car name='careful'><CautiousDriver/>{actions}{more}</Car></multiple>
            <multiple count='0'><Car name='wild'><FormulaDriver acceleration='2 * limit - speed'/>{actions}</Car></multiple>"
        );
        let probes = "<Probe name='wild' value='n' agents='wild'/><Probe name='cars' value='n' agents='Car'/><DormantCount/>
            <Probe name='offences' value='sum(offences)'/><Probe name='arrived' value='sum(arrivals)'/>";
        let settings = [
            ("cars", cars.as_str()),
            ("probes", probes),
            ("districts", "2"),
        ];
        Trial::start(town(&settings), Settings::new(1))
    };
    let mut trial = cars("<SwitchDefinition to='wild' when='step ge 50'/>").after(49);
    assert_eq!([trial.metric("wild"), trial.metric("offences")], [0.0, 0.0]);
    let mut trial = trial.after(50);
    assert_eq!([trial.metric("wild"), trial.metric("cars")], [100.0, 100.0]);
    assert!(trial.metric("offences") > 100.0);

    let mut trial =
        cars("<GoDormant when='driving == 0 and step % 3 == 0' steps='30'/>").after(600);
    assert_eq!(trial.metric("cars") + trial.metric("dormant"), 100.0);
    assert!(trial.metric("dormant") > 0.0 && trial.metric("arrived") > 30.0);
}

#[test]
fn what_cannot_sleep_or_switch_is_refused_while_wiring() {
    for (action, message) in [
        ("<GoDormant steps='napp'/>", "`nap`"),
        ("<GoDormant steps='1' when='meals'/>", "test.xml:3:"),
        ("<SwitchDefinition to='beer'/>", "`bear`"),
        ("<SwitchDefinition to='Workplace'/>", "an aggregate cannot"),
    ] {
        assert_refused(wire(&bears(action)), &[message]);
    }
    let cubs =
        bears("<SwitchDefinition to='cub'/>").replace("</World>", "<Species name='cub'/></World>");
    assert_refused(wire(&cubs), &["hold different states", "`Spawn` and `Die`"]);
    let timed = bears("<GoDormant steps='1'/>").replace("<World>", "<EventScheduler/><World>");
    assert_refused(wire(&timed), &["for runs in steps"]);
}

#[test]
fn agents_that_are_dormant_from_the_start_count_against_the_limit() {
    let model = wire(
        "<Workplace><Levels><Entity name='e' levels='l' count='1e9'/><Level name='l'><Dormancy/></Level></Levels></Workplace>
        <Steps limit='1'/>",
    );
    let failure = agewright_agents::Run::start(model.unwrap(), Settings::new(1)).err();
    assert!(failure.unwrap().to_string().contains("--max-agents"));
}
