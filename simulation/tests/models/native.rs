//! Random worlds end in the same state, or the same failure, whether their rules are interpreted or compiled, and on
//! one thread or several.

use agewright_agents::Settings;
use agewright_expression::{Compilation, Random};

use crate::harness::*;

const WORLDS: u64 = 100;

/// Agents and places have the same fields.
const FIELDS: &str = "<Field name='a' initial='normal()'/><Field name='n' type='integer' initial='random_integer(0, 5)'/>
    <Field name='on' type='boolean' initial='chance(0.5)'/><Field name='v' type='vector' initial='[random(), 1]'/>";

/// What a rule may do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    /// It reads its own fields and those of the cells around, and writes its own.
    Cells,
    /// It also draws, searches, and moves.
    Own,
    All,
}

struct Generator {
    random: Random,
    reach: Reach,
    /// Whether the rule is an agent's.
    is_agent: bool,
    is_exclusive: bool,
    /// The lists that `Let`s have named.
    lists: Vec<String>,
    made: usize,
}

impl Generator {
    fn one_of(&mut self, words: &[&'static str]) -> &'static str {
        words[self.random.below(words.len())]
    }

    fn draw(&self, draw: &'static str, otherwise: &'static str) -> &'static str {
        if self.reach == Reach::Cells {
            otherwise
        } else {
            draw
        }
    }

    /// One of places or of agents.
    fn list(&mut self, depth: u32) -> String {
        match self.random.below(10) {
            _ if self.reach == Reach::Cells => format!("places({})", self.one_of(&["1", "1", "2"])),
            0..4 if !self.lists.is_empty() => {
                self.lists[self.random.below(self.lists.len())].clone()
            }
            4 | 5 if depth > 0 => {
                let (list, test) = (
                    self.list(depth - 1),
                    self.one_of(&["l.on", "l.a > 0", "l.n != 2 and not l.on"]),
                );
                format!("(let l = {list} in l[{test}])")
            }
            6 => format!("neighbours(ant, {})", self.random.below(3)),
            7 => format!(
                "places({}, random_place())",
                self.one_of(&["1", "2", "3", "abs(n) % 3"])
            ),
            _ => format!("places({})", 1 + self.random.below(2)),
        }
    }

    /// A place or an agent. It is seldom `nobody`.
    fn somebody(&mut self) -> String {
        match self.random.below(40) {
            _ if self.reach == Reach::Cells => self.one_of(&["here", "places(1)[-1]"]).to_owned(),
            0 => format!("pick({})", self.list(1)),
            1 => "place([x + 1, y])".to_owned(),
            2..12 => "pick(places(1))".to_owned(),
            12..16 => format!(
                "(let l = places({}) in {}_by(l, l.n))",
                1 + self.random.below(2),
                self.one_of(&["min", "max"])
            ),
            16..20 => "places(1)[-1]".to_owned(),
            20..30 => "pick(ant)".to_owned(),
            _ => self.one_of(&["here", "random_place()", "self"]).to_owned(),
        }
    }

    fn value(&mut self, depth: u32) -> String {
        let Some(deeper) = depth.checked_sub(1) else {
            let (last, is_local) = (
                self.draw("random()", "-0"),
                self.reach == Reach::Cells && self.is_agent,
            );
            if is_local || self.random.chance(0.2) {
                return self
                    .one_of(&[
                        "a",
                        "n",
                        "total",
                        "1",
                        "abs(a)",
                        "floor(v.x)",
                        "exp(-a^2)",
                        "clamp(a, 0, 1)",
                    ])
                    .to_owned();
            }
            return self
                .one_of(&[
                    "a",
                    "n",
                    "v.x",
                    "total",
                    "x",
                    "y",
                    "step",
                    "here.index",
                    "1",
                    "0.5",
                    last,
                ])
                .to_owned();
        };
        let field = self.one_of(&["a", "n", "x", "v.y"]);
        // An agent's neighbourhood is at no fixed offsets from its row.
        let forms = if self.reach == Reach::Cells && self.is_agent {
            4
        } else {
            10
        };
        match self.random.below(forms) {
            0..3 => format!(
                "({} {} {})",
                self.value(deeper),
                self.one_of(&["+", "-", "*", "/", "%"]),
                self.value(deeper)
            ),
            3 => format!(
                "(if {} then {} else {})",
                self.condition(deeper),
                self.value(deeper),
                self.value(deeper)
            ),
            4 | 5 => format!(
                "{}({}.{field})",
                self.one_of(&["sum", "sum", "mean", "max", "len"]),
                self.list(1)
            ),
            6 => format!("sum({}.{field} * {} + 1)", self.list(1), self.value(0)),
            7 => format!("count({}.{field} > {})", self.list(1), self.value(deeper)),
            _ => format!("{}.{field}", self.somebody()),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.random.below(7) {
            0 => {
                let last = self.draw("chance(0.3)", "a > 1");
                self.one_of(&["on", "not on", last]).to_owned()
            }
            1 => format!("{}({}.on)", self.one_of(&["any", "all"]), self.list(1)),
            2 | 3 if depth > 0 => {
                format!(
                    "({} {} {})",
                    self.condition(depth - 1),
                    self.one_of(&["and", "or"]),
                    self.condition(depth - 1)
                )
            }
            _ => format!(
                "{} {} {}",
                self.value(depth),
                self.one_of(&["lt", "ge", "==", "!="]),
                self.value(0)
            ),
        }
    }

    fn change(&mut self) -> String {
        let owner = match self.random.below(6) {
            _ if self.reach < Reach::All => String::new(),
            0 => format!("{}.", self.list(1)),
            1 | 2 => format!("{}.", self.somebody()),
            _ => String::new(),
        };
        let (how, value) = (self.one_of(&["Set", "Add"]), self.value(2));
        match self.random.below(41) {
            0 => format!("<{how} field='{owner}n' value='{value}'/>"),
            1..10 => format!(
                "<{how} field='{owner}n' value='number({})'/>",
                self.condition(1)
            ),
            10..18 => format!("<Set field='{owner}on' value='{}'/>", self.condition(1)),
            18..22 => format!("<{how} field='{owner}v' value='[v.y, {value}]'/>"),
            22..25 if self.reach == Reach::All => format!(
                "<{how} field='total' value='number({})'/>",
                self.condition(0)
            ),
            _ => format!("<{how} field='{owner}a' value='{value}'/>"),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        let outer = self.lists.len();
        let block = (0..1 + self.random.below(3))
            .map(|_| self.statement(depth))
            .collect();
        self.lists.truncate(outer);
        block
    }

    fn statement(&mut self, depth: u32) -> String {
        self.made += 1;
        let name = format!("t{}", self.made);
        let statement = match self.random.below(16) {
            0 | 1 if depth > 0 => {
                format!(
                    "<If condition='{}'>{}<Else>{}</Else></If>",
                    self.condition(1),
                    self.block(depth - 1),
                    self.block(depth - 1)
                )
            }
            2 if depth > 0 && self.reach > Reach::Cells => format!(
                "<Each name='{name}' of='{}'><Break when='{name}.on'/>{}</Each>",
                self.list(1),
                self.block(depth - 1)
            ),
            3 if depth > 0 && self.reach > Reach::Cells => format!(
                "<Let name='{name}' value='[0, a]'/><While condition='{name}[0] lt n' most='7'><Add field='{name}[0]' value='1'/>{}</While>",
                self.block(depth - 1)
            ),
            4..7 => {
                let list = self.list(1);
                self.lists.push(name.clone());
                format!("<Let name='{name}' value='{list}'/>")
            }
            7 | 8 if self.is_agent && self.reach > Reach::Cells => {
                let way = self.one_of(&[
                    "to='pick(places(1))'",
                    "to='pick(places(2))'",
                    "by='[1, -0.7]'",
                    "to='[y, x]'",
                ]);
                format!("<Move {way}/>")
            }
            9 if self.reach == Reach::All => format!(
                "<Die who='pick(ant)' when='len(ant) > 9 and chance({})'/>",
                self.one_of(&["0.02", "0.2"])
            ),
            10 if self.reach == Reach::All && self.is_agent && !self.is_exclusive => {
                "<Spawn when='len(ant) lt 60'/>".to_owned()
            }
            _ => self.change(),
        };
        statement + "\n"
    }

    fn rule(&mut self, is_agent: bool) -> String {
        self.is_agent = is_agent;
        self.reach = [Reach::Cells, Reach::Own, Reach::All][self.random.below(3)];
        let mut statements = self.block(2);
        // Most rows fail such a condition.
        if self.random.chance(0.4) {
            let condition = self.one_of(&[
                "n == 2",
                "on and a > 1",
                "a - total > 1 or n lt 1 and not on",
                "(if on then a else -n) > 1",
            ]);
            let other = self.one_of(&[
                "",
                "<Else condition='abs(a) * 2 lt 0.1'><Set field='a' value='n'/></Else>",
            ]);
            statements = format!("<If condition='{condition}'>{statements}{other}</If>");
        }
        format!(
            "<Rule {}>\n{statements}</Rule>",
            self.one_of(&["", "update='simultaneous'"])
        )
    }

    fn configuration(&mut self) -> String {
        self.is_exclusive = self.random.chance(0.2);
        let space = format!(
            "<GridSpace {} torus='{}' neighbourhood='{}' capacity='{}'/>",
            self.one_of(&[
                "width='9' height='7'",
                "width='19' height='4'",
                "width='3' height='20'",
                "width='270' height='1'"
            ]),
            self.random.chance(0.5),
            self.one_of(&["moore", "von-neumann"]),
            if self.is_exclusive { "one" } else { "many" }
        );
        format!(
            "<Workplace>{}<World random-streams='{}'>{space}<Variable name='total'/><Species name='ant' count='40'>{FIELDS}{}</Species>
            <Places shuffled='{}'>{FIELDS}{}</Places></World></Workplace><Steps limit='3'/>
            <Measure name='m' of='{}' value='{}' {}/>",
            self.one_of(&["", "<Shuffled/>"]),
            self.one_of(&["shared", "per-agent"]),
            self.rule(true),
            self.random.chance(0.5),
            self.rule(false),
            self.one_of(&["ant", "places"]),
            self.one_of(&["sum(places(1).n) + step", "count(neighbours(ant, 1).on)", "x * n", "a"]),
            self.one_of(&["", "where='on'", "where='n > 1 and a > 0' reduce='max'"]),
        )
    }
}

/// The digest and the bits of the metrics, or the failure with its line and its agent.
pub fn outcome(
    configuration: &str,
    way: Compilation,
    is_parallel: bool,
) -> Result<(String, Vec<u64>), String> {
    let loaded = load(configuration);
    let (model, settings) = (
        way.during(|| wire(&loaded)),
        Settings::new(1).parallel(is_parallel),
    );
    let mut run = try_finish(&model, settings)
        .map_err(|failure| format!("{failure}\n{}", render(&[failure.diagnostic()], &loaded)))?;
    let bits = metrics(&mut run).into_iter().map(f64::to_bits).collect();
    Ok((run.digest().unwrap(), bits))
}

pub fn three_threads() -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap()
}

#[test]
fn random_worlds_end_alike() {
    let (mut failures, threads) = (0, three_threads());
    for seed in 0..WORLDS {
        let mut generator = Generator {
            random: Random::new(seed),
            reach: Reach::All,
            is_agent: false,
            is_exclusive: false,
            lists: Vec::new(),
            made: 0,
        };
        let configuration = generator.configuration();
        let expected = outcome(&configuration, Compilation::Never, false);
        for is_parallel in [false, true] {
            let compiled =
                threads.install(|| outcome(&configuration, Compilation::Always, is_parallel));
            assert_eq!(
                compiled, expected,
                "in parallel: {is_parallel}\n{configuration}"
            );
        }
        failures += u64::from(expected.is_err());
    }
    assert!((WORLDS / 20..WORLDS / 2).contains(&failures), "{failures}");
}

#[test]
fn a_failure_in_machine_code_names_its_line_and_its_agent() {
    let species = "<Species name='ant' count='9'><Field name='k' initial='index'/><Field name='n' type='integer'/><Rule>
        <Add field='n' value='1'/>
        <Add field='n' value='if k == 6 then 0.5 else 1'/></Rule></Species>";
    let [interpreted, compiled] = [Compilation::Never, Compilation::Always]
        .map(|way| outcome(&world(species, 1, ""), way, false).unwrap_err());
    assert_mentions(&compiled, &["cannot hold 1.5", "test.xml:3:", "agent "]);
    assert_eq!(compiled, interpreted);
}

#[test]
fn counts_of_neighbours_that_are_read_in_place_are_those_of_their_lists() {
    let (mut random, threads) = (Random::new(1), three_threads());
    for round in 0..12 {
        let [radius, words] = [[1, 2, 3, 5][round % 4], [2, 5, 20][round % 3]];
        let space = format!(
            "<GridSpace {} capacity='one' torus='{}' neighbourhood='{}'/>",
            ["width='17' height='13'", "width='190' height='1'"][usize::from(round % 5 == 4)],
            random.chance(0.5),
            ["moore", "von-neumann"][random.below(2)]
        );
        let values = Vec::from_iter((0..words).map(|word| format!("w{word}"))).join(" ");
        let (last, update) = (words - 1, ["one-at-a-time", "simultaneous"][round / 6]);
        // With a name, the neighbours are listed.
        let [in_place, listed] = [("neighbours(R)", "neighbours(bee, R)"), ("ants", "bees")].map(|(ants, bees)| {
            let names = if ants == "ants" { "<Let name='ants' value='neighbours(R)'/><Let name='bees' value='neighbours(bee, R)'/>" } else { "" };
            let content = format!(
                "{space}<Species name='ant' count='90'><Field name='a'/>
                <Field name='kind' values='{values}' initial='if chance(0.5) then w0 else w{last}'/><Rule update='{update}'>{names}
                <Set field='a' value='a / 3 + count({ants}.kind == kind) + 50 * len({ants}) + 2500 * len({bees})'/>
                <Set field='kind' value='w1' when='chance(0.2)'/>
                <Let name='near' value='places(1)'/><Move to='pick(near[is_empty(near)])'/></Rule></Species>
                <Species name='bee' count='30'/>"
            );
            world(&content, 3, "<Measure name='a' of='ant' value='a * x'/>").replace("<World>", "<World random-streams='per-agent'>").replace("R)", &format!("{radius})"))
        });
        let expected = outcome(&listed, Compilation::Never, false).unwrap();
        for (way, is_parallel) in [
            (Compilation::Never, false),
            (Compilation::Always, false),
            (Compilation::Always, true),
        ] {
            let found = threads.install(|| outcome(&in_place, way, is_parallel));
            assert_eq!(found.unwrap(), expected, "{way:?}\n{in_place}");
        }
    }
}
