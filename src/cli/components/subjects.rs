//! The subjects into which the manual divides the classes.

use super::Entry;

/// One page of the reference.
pub(super) struct Subject {
    /// Its file, without the ending.
    pub file: &'static str,
    pub title: &'static str,
    pub summary: &'static str,
    /// The pages of the manual that explain its classes, each as a title and a file.
    pub guides: &'static [(&'static str, &'static str)],
    /// It has all classes with these roles,
    roles: &'static [&'static str],
    /// and those of the others that are defined in these modules. The longest that fits decides.
    modules: &'static [&'static str],
}

pub(super) const SUBJECTS: &[Subject] = &[
    Subject {
        file: "problems",
        title: "Problems",
        summary: "Test functions, formulas, outside programs, simulations and named genes",
        guides: &[
            ("Problems", "problems"),
            ("Bits, integers and permutations", "combinatorial"),
            ("A configuration as the fitness", "simulation"),
        ],
        roles: &["Problem"],
        modules: &["strategies::genes", "experiments::fitness"],
    },
    Subject {
        file: "operators",
        title: "Operators",
        summary: "Initialization, crossover, mutation, repair and local search",
        guides: &[
            ("Operators", "operators"),
            ("Your own operators and algorithms", "evolution"),
        ],
        roles: &[
            "Initialization",
            "Crossover",
            "Mutation",
            "Repair",
            "LocalSearch",
        ],
        modules: &[],
    },
    Subject {
        file: "algorithms",
        title: "Algorithms",
        summary: "Individuals, flocks, the actions and strategies of each algorithm, and their probes",
        guides: &[
            ("Algorithms", "algorithms"),
            ("Competing solvers", "auto"),
            ("Many objectives", "many-objectives"),
        ],
        roles: &[],
        modules: &["strategies"],
    },
    Subject {
        file: "agents",
        title: "Agents and services",
        summary: "Workplaces, aggregates, topologies, schedulers, clocks, channels and stop conditions",
        guides: &[
            ("Agents, workplaces and steps", "agents"),
            ("Messages and queries", "messages"),
            ("The testbed", "testbed"),
        ],
        roles: &["StopCondition"],
        modules: &["agents"],
    },
    Subject {
        file: "rules",
        title: "Rules",
        summary: "Fields, variables, statements, functions, data and measures",
        guides: &[("Rules", "rules")],
        roles: &[],
        modules: &["rules"],
    },
    Subject {
        file: "worlds",
        title: "Worlds",
        summary: "Species, places, spaces, movement, links, rasters and equations",
        guides: &[
            ("Agent models", "agent-models"),
            ("Spaces", "spaces"),
            ("Links", "links"),
            ("Maps and paths", "maps"),
        ],
        roles: &[],
        modules: &["simulation"],
    },
    Subject {
        file: "events",
        title: "Events and processes",
        summary: "Simulated time, waits, scripts, resources, stores and tallies",
        guides: &[("Discrete events", "events"), ("Processes", "processes")],
        roles: &[],
        modules: &[
            "agents::events",
            "agents::components::time",
            "rules::process",
            "rules::statements::events",
            "rules::tally",
        ],
    },
    Subject {
        file: "queueing",
        title: "Queueing networks",
        summary: "Nodes, routing, tables of values and reasoning agents",
        guides: &[("Queueing networks", "queueing")],
        roles: &[],
        modules: &["simulation::queueing"],
    },
    Subject {
        file: "levels",
        title: "Levels",
        summary: "Levels, influences, reactions, aggregation and dormancy",
        guides: &[("Multi-level simulation", "levels")],
        roles: &[],
        modules: &["simulation::levels"],
    },
    Subject {
        file: "traffic",
        title: "Traffic",
        summary: "Cities, streets, cars, drivers, junctions and demand",
        guides: &[("City traffic", "traffic")],
        roles: &[],
        modules: &["simulation::traffic"],
    },
    Subject {
        file: "papers",
        title: "The testbed and the factory",
        summary: "Outside agents, the experiments of MACE3J, and the factory of TDS",
        guides: &[("The testbed", "testbed"), ("The factory", "factory")],
        roles: &[],
        modules: &["simulation::papers"],
    },
    Subject {
        file: "hla",
        title: "HLA federations",
        summary: "Federates, and what they publish and subscribe to",
        guides: &[("HLA federations", "hla")],
        roles: &[],
        modules: &["simulation::hla"],
    },
    Subject {
        file: "runs",
        title: "Runs and sweeps",
        summary: "Seeds, sampling, snapshots, frames, charts, changes and the elements of a sweep",
        guides: &[
            ("Runs", "runs"),
            ("The live view", "live-view"),
            ("Sweeps", "sweeps"),
        ],
        roles: &[],
        modules: &[
            "experiments",
            "agents::components::run_settings",
            "agents::components::expression_probe",
        ],
    },
    EXTENSIONS,
];

/// What no other subject has.
const EXTENSIONS: Subject = Subject {
    file: "extensions",
    title: "Extensions",
    summary: "The classes that other crates add",
    guides: &[("Extending", "extending")],
    roles: &[],
    modules: &[],
};

impl Subject {
    pub fn of(entry: Entry) -> &'static Self {
        let by_role = || {
            SUBJECTS
                .iter()
                .find(|subject| subject.roles.contains(&entry.family()))
        };
        let module = entry.class().module().strip_prefix("agewright_");
        let module = format!("{}::", module.unwrap_or_default());
        SUBJECTS
            .iter()
            .flat_map(|subject| subject.modules.iter().map(move |outer| (*outer, subject)))
            .filter(|(outer, _)| module.starts_with(&format!("{outer}::")))
            .max_by_key(|(outer, _)| outer.len())
            .map_or(&EXTENSIONS, |(_, subject)| by_role().unwrap_or(subject))
    }
}
