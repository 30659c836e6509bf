//! One result on any threads and after any resume, also with migrants and messages on their way.

use std::sync::Arc;

use agewright_agents::{Model, Run, Settings};
use agewright_expression::simd::at_each_level;

use crate::harness::{assert_mentions, field, load, metrics, try_finish, wire};
use crate::shipped::shipped;

/// The digest of a run that is saved and restored after every step.
fn interrupted(model: &Arc<Model>, settings: Settings) -> String {
    let mut run = Run::start(model.clone(), settings).unwrap();
    while run.stopped_by().is_none() {
        run.advance(1, &|| 0.0, None).unwrap();
        let mut bytes = Vec::new();
        run.save(&mut bytes).unwrap();
        run = Run::restore(model.clone(), settings, &bytes, 0.0).unwrap();
        run.metrics().unwrap();
        run.pictures(4).unwrap();
    }
    run.digest().unwrap()
}

pub fn assert_repeats(model: &Arc<Model>) -> Run {
    let digest = |settings| try_finish(model, settings).unwrap().digest().unwrap();
    let run = try_finish(model, Settings::new(5)).unwrap();
    let expected = run.digest().unwrap();
    assert_eq!(digest(Settings::new(5).parallel(true)), expected);
    assert_eq!(interrupted(model, Settings::new(5)), expected);
    assert!(
        at_each_level(|| digest(Settings::new(5)))
            .iter()
            .all(|digest| *digest == expected)
    );
    assert_ne!(digest(Settings::new(6)), expected);
    run
}

#[test]
fn the_shipped_models_repeat() {
    assert_repeats(&shipped("schelling", &[("side", "30"), ("agents", "880")]));
    assert_repeats(&shipped("flocking", &[("steps", "20")]));
    assert_repeats(&shipped(
        "wolf-sheep",
        &[
            ("side", "20"),
            ("sheep", "200"),
            ("wolves", "60"),
            ("steps", "20"),
        ],
    ));
    assert_repeats(&shipped("life", &[("side", "20"), ("steps", "10")]));
}

fn islands(space: &str) -> String {
    format!(
        "<list name='workplaces'><multiple count='3'><Workplace><Shuffled/><World>{space}
           <Message name='coin'/><Variable name='owed'/>
           <Species name='trader' count='20'>
             <Field name='coins' type='integer' initial='50'/><Field name='partner' type='address' species='trader'/>
             <Field name='bold' type='boolean' initial='chance(0.5)'/><Field name='score'/>
             <Rule>
               <Receive message='coin'><Add field='coins' value='1'/></Receive>
               <Move to='random_place()'/>
               <Add field='score' value='count(neighbours(2).bold) + sum(neighbours(2).score * random()) / 100'/>
               <If condition='partner == nobody or chance(0.2)'><Set field='partner' value='pick(neighbours(2))'/></If>
               <If condition='step le 20 and partner != nobody'><Send message='coin' to='partner'/><Add field='coins' value='-1'/></If>
               <If condition='chance(0.05)'><Migrate/></If>
             </Rule>
             <Migration probability='0.05'/>
           </Species>
         </World></Workplace></multiple></list>
         <Epoch steps='3'/><Steps limit='36'/><Measure of='trader' value='coins' reduce='sum'/><Population/><MigrationCount/>
         <Measure name='most' of='trader' value='len(neighbours(0))' reduce='max'/>"
    )
}

#[test]
fn migrants_keep_their_fields_and_get_their_messages_in_every_space() {
    for space in [
        "<GridSpace width='7' capacity='one'/>",
        "<GridSpace width='5' torus='true'/>",
        "<ContinuousSpace width='8' torus='true'/>",
        "<NetworkSpace nodes='30'><SmallWorld/></NetworkSpace>",
    ] {
        let mut run = assert_repeats(&wire(&load(&islands(space))));
        let metrics = metrics(&mut run);
        assert_eq!(metrics[..2], [3000.0, 60.0], "{space}");
        assert!(metrics[2] > 100.0, "{space}");
    }
}

#[test]
fn a_migrant_whose_place_is_taken_finds_another_or_fails_clearly() {
    let crowded = |count: usize| {
        let configuration = format!(
            "<list name='workplaces'><multiple count='2'><Workplace><World><GridSpace width='2' capacity='one'/>
               <Species name='a' count='{count}' at='place(index)'><Rule><Migrate to='1'/></Rule></Species>
             </World></Workplace></multiple></list><Steps limit='2'/>"
        );
        try_finish(&wire(&load(&configuration)), Settings::new(1))
    };
    let mut places = field(&crowded(2).unwrap(), "place");
    places.sort_by(f64::total_cmp);
    assert_eq!(places, [0.0, 1.0, 2.0, 3.0]);
    assert_mentions(
        &crowded(3).err().unwrap().to_string(),
        &["step 2, agent 0.", "a migrant finds no room"],
    );
}

#[test]
fn a_state_is_refused_by_a_model_with_another_space() {
    let (mut bytes, settings) = (Vec::new(), Settings::new(1));
    let [saved, other] = ["100", "120"].map(|side| shipped("schelling", &[("side", side)]));
    Run::start(saved.clone(), settings)
        .unwrap()
        .save(&mut bytes)
        .unwrap();
    assert!(
        !other.can_restore(&saved) && shipped("schelling", &[("alike", "3")]).can_restore(&saved)
    );
    assert_mentions(
        &Run::restore(other, settings, &bytes, 0.0)
            .err()
            .unwrap()
            .to_string(),
        &["another space"],
    );
}

#[test]
fn a_probe_leaves_each_restored_world_its_own_space() {
    let world = |torus| {
        format!("<Workplace><World><GridSpace width='5' torus='{torus}'/>
               <Species name='ant' count='10'><Rule><Move by='[1, 0]'/></Rule></Species></World></Workplace>")
    };
    let worlds = world(false) + &world(true);
    assert_repeats(&wire(&load(&format!(
        "{worlds}<Steps limit='7'/><Measure name='east' of='ant' value='x'/>"
    ))));
}

#[test]
fn a_sleeper_wakes_in_its_aggregate_while_that_migrates() {
    let model = "<Workplace><Aggregate><World><Species name='bear' count='1'><Field name='days'/>
             <Rule><Add field='days' value='1'/></Rule><GoDormant when='step == 1' steps='3'/></Species></World>
           <Migration probability='1'/></Aggregate></Workplace><Workplace/><Steps limit='8'/>";
    assert_eq!(field(&crate::harness::finish(model, 1), "days"), [5.0]);
}

#[test]
fn a_society_cannot_migrate() {
    let loaded = load(
        "<Workplace><Aggregate><EventScheduler/><Migration/></Aggregate></Workplace><Steps limit='1'/>",
    );
    let faults = crate::harness::try_wire(&loaded).err().unwrap();
    assert_mentions(faults[0].message(), &["a society cannot migrate"]);
}

#[test]
fn a_measure_counts_the_migrants_that_wait_for_the_epoch() {
    let island = "<Workplace><World><Species name='p' count='3'><Field name='w' initial='index'/>
        <Rule><If condition='w lt 2'><Migrate/></If></Rule></Species></World></Workplace>";
    let probes = "<Sampling every='1'/><Measure name='sum' of='p' value='w' reduce='sum'/><Measure name='n' value='len(p)' reduce='sum'/>";
    let model = wire(&load(&format!(
        "{island}{island}<Steps limit='4'/>{probes}"
    )));
    let (mut run, mut samples) = (Run::start(model, Settings::new(1)).unwrap(), Vec::new());
    run.advance(4, &|| 0.0, Some(&mut samples)).unwrap();
    assert_eq!(
        Vec::from_iter(samples.into_iter().map(|sample| sample.values)),
        vec![[Some(6.0); 2]; 4]
    );
}
