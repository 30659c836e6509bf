//! The rules of wiring and of the life cycle, on classes that only record what happens to them.

extern crate agewright_container as agewright;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use agewright::{Component, Container, Factory, Fault, Wiring};
use agewright_config_model::{Configuration, Definition, Diagnostic, Item, Scope};

thread_local! {
    static EVENTS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

fn events() -> String {
    EVENTS.take().join(", ")
}

/// Says when it is made and finished, and fails if it is called `broken`.
#[derive(Component)]
#[component(init = Self::init, finish = Self::finish)]
struct Foot {
    #[property]
    side: String,
}

impl Foot {
    fn init(&mut self) -> Result<(), Fault> {
        if self.side == "broken" {
            return Err(Fault::new("the foot is broken"));
        }
        EVENTS.with_borrow_mut(|events| events.push(format!("init {}", self.side)));
        Ok(())
    }

    fn finish(&self) {
        EVENTS.with_borrow_mut(|events| events.push(format!("finish {}", self.side)));
    }
}

#[derive(Component)]
#[component(prototype, init = Self::init, finish = Self::finish)]
struct Leg {
    #[inject]
    foot: Arc<Foot>,
}

impl Leg {
    fn init(&mut self) -> Result<(), Fault> {
        EVENTS.with_borrow_mut(|events| events.push("init leg".into()));
        Ok(())
    }

    fn finish(&self) {
        EVENTS.with_borrow_mut(|events| events.push("finish leg".into()));
    }
}

#[derive(Component)]
#[component(internal)]
struct Robot {
    #[inject]
    legs: Vec<Arc<Leg>>,
    #[inject(named = "spare")]
    spare: Option<Factory<Leg>>,
    #[inject]
    shelf: BTreeMap<String, Arc<Foot>>,
}

fn foot(side: &str) -> Definition {
    Definition::component("Foot").property("side", side)
}

fn leg() -> Definition {
    Definition::component("Leg")
}

fn legs(items: impl IntoIterator<Item = Item>) -> Definition {
    items
        .into_iter()
        .fold(Definition::list().named("legs"), Definition::item)
}

fn start(definitions: impl IntoIterator<Item = Definition>) -> Result<Container, Vec<String>> {
    let configuration = definitions
        .into_iter()
        .fold(Configuration::new(), Configuration::with);
    let (plan, diagnostics) = Wiring::new(&configuration).root::<Robot>().plan();
    let messages = |faults: Vec<Diagnostic>| faults.iter().map(ToString::to_string).collect();
    plan.ok_or(diagnostics)
        .and_then(Container::start)
        .map_err(messages)
}

fn robot(container: &Container) -> Arc<Robot> {
    container.root().unwrap()
}

fn sides(container: &Container) -> Vec<String> {
    robot(container)
        .legs
        .iter()
        .map(|leg| leg.foot.side.clone())
        .collect()
}

#[test]
fn the_nearest_context_decides_and_then_the_name() {
    let by_name = leg()
        .inner(foot("other"))
        .inner(foot("named").named("foot"));
    let all = [leg().inner(foot("own")), leg(), by_name].map(Item::from);
    assert_eq!(
        sides(&start([foot("outer").named("foot"), legs(all)]).unwrap()),
        ["own", "outer", "named"]
    );
    let ambiguous = start([foot("a"), foot("b"), legs([leg().into()])]);
    assert_eq!(
        ambiguous.err().unwrap(),
        ["`Leg` needs one `Foot`, and there are 2"]
    );
}

#[test]
fn an_inner_name_hides_an_outer_one() {
    let user = || leg().property("foot", Item::reference("f"));
    let all = [user().inner(foot("inner").named("f")), user()].map(Item::from);
    assert_eq!(
        sides(&start([foot("outer").named("f"), legs(all)]).unwrap()),
        ["inner", "outer"]
    );
}

#[test]
fn multiple_repeats_a_prototype_and_shares_a_singleton_even_within_one() {
    let distinct = |leg_scope, foot_scope| {
        let container = start([legs([Item::multiple(
            2,
            leg().scope(leg_scope).inner(foot("a").scope(foot_scope)),
        )])])
        .unwrap();
        let [first, second] = &robot(&container).legs[..] else {
            panic!("not two legs")
        };
        (
            !Arc::ptr_eq(first, second),
            !Arc::ptr_eq(&first.foot, &second.foot),
        )
    };
    assert_eq!(distinct(Scope::Prototype, Scope::Prototype), (true, true));
    assert_eq!(distinct(Scope::Prototype, Scope::Singleton), (true, false));
    assert_eq!(distinct(Scope::Singleton, Scope::Prototype), (false, false));
}

#[test]
fn a_set_holds_a_singleton_once_and_a_map_keeps_its_keys() {
    let twice = Definition::set()
        .named("legs")
        .item(Item::reference("one"))
        .item(Item::reference("one"));
    let shelf = Definition::map()
        .named("shelf")
        .entry("top", foot("a"))
        .entry("low", Item::reference("foot"));
    let container = start([
        leg().named("one").scope(Scope::Singleton),
        foot("b").named("foot"),
        twice,
        shelf,
    ])
    .unwrap();
    assert_eq!(sides(&container), ["b"]);
    let shelf = &robot(&container).shelf;
    assert_eq!([&shelf["top"].side, &shelf["low"].side], ["a", "b"]);
}

#[test]
fn init_follows_dependencies_and_finish_goes_back() {
    drop(start([legs([leg().into()]), foot("a")]).unwrap());
    assert_eq!(events(), "init a, init leg, finish leg, finish a");
}

#[test]
fn what_was_made_is_finished_after_a_failure() {
    let failed = start([legs([
        leg().inner(foot("a")).into(),
        leg().inner(foot("broken")).into(),
    ])]);
    assert_eq!(failed.err().unwrap(), ["the foot is broken"]);
    assert_eq!(events(), "init a, init leg, finish leg, finish a");
}

#[test]
fn a_lazy_singleton_waits_for_the_factory_that_needs_it() {
    let container = start([leg().named("spare").inner(foot("a").lazy()), legs([])]).unwrap();
    assert_eq!(events(), "");
    let robot = robot(&container);
    let made = [(); 2].map(|()| robot.spare.as_ref().unwrap().make().unwrap());
    assert_eq!(events(), "init a, init leg, init leg");
    assert!(Arc::ptr_eq(&made[0].foot, &made[1].foot));
}

#[test]
fn a_fault_of_init_comes_with_the_others_unless_it_might_follow_from_one() {
    let misspelt = || foot("broken").property("sied", "b");
    assert_eq!(
        start([misspelt()]).err().unwrap(),
        ["unknown property `sied` of `Foot`"]
    );
    let both = start([misspelt(), foot("broken")]).err().unwrap();
    assert_eq!(
        both,
        ["unknown property `sied` of `Foot`", "the foot is broken"]
    );
}

/// Two generic classes of one name, as an extension and a later version may have.
mod namesakes {
    use super::*;

    #[derive(Component)]
    struct Last;

    #[derive(Component)]
    #[component(name = "Shoe", when = Last)]
    struct Boot<T: Default + Send + Sync + 'static> {
        _size: T,
    }

    #[derive(Component)]
    #[component(name = "Shoe", when = Last)]
    struct Clog<T: Default + Send + Sync + 'static> {
        _size: T,
    }

    agewright::register!(Boot<u8>, Clog<u8>);

    #[test]
    fn neither_is_taken_for_the_other() {
        let configuration = Configuration::new()
            .with(Definition::component("Last"))
            .with(Definition::component("Shoe"));
        let (plan, faults) = Wiring::new(&configuration).plan();
        assert!(plan.is_none());
        assert!(
            faults[0].message().contains("`Shoe` is defined by"),
            "{faults:?}"
        );
    }
}
