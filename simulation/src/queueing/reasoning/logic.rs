//! Propositional reasoning: from percepts and memory, through Horn rules, to the acts that goals call for.

/// A set of propositions, a bit for each.
pub(crate) type Atoms = u128;

/// A goal, compiled.
pub(crate) struct CompiledGoal {
    pub all: Atoms,
    pub none: Atoms,
    pub acts: Vec<usize>,
    pub remember: Atoms,
    pub forget: Atoms,
}

/// The beliefs, goals and preferences of one type of agent.
pub(crate) struct ReasonerLogic {
    /// What it remembers at the start.
    pub facts: Atoms,
    /// Each percept that it reasons about, with its proposition.
    pub percepts: Vec<(usize, Atoms)>,
    /// The premises and the conclusion of each rule.
    pub rules: Vec<(Atoms, Atoms)>,
    pub goals: Vec<CompiledGoal>,
    /// Pairs of acts, of which the first displaces the second.
    pub preferences: Vec<(usize, usize)>,
}

impl ReasonerLogic {
    /// All that follows from `known` by the rules.
    fn closure(&self, mut known: Atoms) -> Atoms {
        loop {
            let before = known;
            for &(premises, conclusion) in &self.rules {
                known |= if known & premises == premises {
                    conclusion
                } else {
                    0
                };
            }
            if known == before {
                return known;
            }
        }
    }

    /// The acts that it intends, each once and in the order of the goals. All goals see the memory as it was.
    pub fn decide(&self, perceived: Atoms, memory: &mut Atoms) -> Vec<usize> {
        let (known, mut called_for) = (self.closure(perceived | *memory), Vec::new());
        for goal in self
            .goals
            .iter()
            .filter(|goal| known & goal.all == goal.all && known & goal.none == 0)
        {
            *memory = *memory & !goal.forget | goal.remember;
            for act in &goal.acts {
                if !called_for.contains(act) {
                    called_for.push(*act);
                }
            }
        }
        let is_displaced = |act: usize| {
            self.preferences
                .iter()
                .any(|(better, worse)| *worse == act && called_for.contains(better))
        };
        called_for
            .iter()
            .copied()
            .filter(|&act| !is_displaced(act))
            .collect()
    }
}

/// All pairs that follow from `pairs` if preference is transitive.
pub(super) fn transitive(mut pairs: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
    let (given, mut next) = (pairs.len(), 0);
    while let Some(&(better, middle)) = pairs.get(next) {
        for at in 0..given {
            let pair = (better, pairs[at].1);
            if pairs[at].0 == middle && !pairs.contains(&pair) {
                pairs.push(pair);
            }
        }
        next += 1;
    }
    pairs
}
