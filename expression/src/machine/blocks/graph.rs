//! The values that a plan works out for each row, and the blocks that hold them.

use crate::functions::Kernel;
use crate::machine::primitives::Primitive;
use crate::maths::fold_items;

/// A value of a [`Graph`], or in a [`Plan`] the block that holds it.
pub(super) type Node = usize;

/// Every graph starts with these two constants.
pub(super) const FALSE: Node = 0;
pub(super) const TRUE: Node = 1;

/// The most passes that only some rows need. Past that, taking the turns one by one is likely to be faster.
const MOST_CONDITIONAL: usize = 48;

/// How a value is worked out from its three arguments. Some take as their last a condition, and leave out the rows for
/// which that does not hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// These three are the same for all rows: a number's bits, a given value, and a column's value in one row.
    Constant(u64),
    Given(usize),
    Shared {
        column: usize,
        row: usize,
    },
    /// These are of the row that lies so far from the one whose turn it is.
    Read {
        column: usize,
        offset: isize,
    },
    Row {
        offset: isize,
    },
    Number {
        offset: isize,
    },
    Coordinate {
        axis: usize,
        offset: isize,
    },
    /// A column's value in the row that is the first argument. It has a condition, as the last two have.
    Gather {
        column: usize,
    },
    Map(Primitive),
    /// One of the plan's kernels, on up to two arguments.
    Call(usize),
    /// Gives the run up unless the first argument is whole.
    RequireWhole,
}

impl Pass {
    pub fn is_uniform(self) -> bool {
        matches!(
            self,
            Pass::Constant(_) | Pass::Given(_) | Pass::Shared { .. }
        )
    }
}

/// Values, each after its arguments. None is there twice.
pub(super) struct Graph {
    /// With whether only some rows have needed it.
    nodes: Vec<(Pass, [Node; 3], bool)>,
    kernels: Vec<Kernel>,
    /// Whether what is added now is for only some rows.
    pub is_conditional: bool,
}

/// The passes that some outputs need, each with the blocks of its result and of its arguments.
pub(super) struct Plan {
    pub passes: Vec<(Pass, Node, [Node; 3])>,
    pub kernels: Vec<Kernel>,
    pub outputs: Vec<Node>,
    pub blocks: usize,
}

impl Graph {
    pub fn new() -> Self {
        let constant = |value: f64| (Pass::Constant(value.to_bits()), [FALSE; 3], false);
        Self {
            nodes: vec![constant(0.0), constant(1.0)],
            kernels: Vec::new(),
            is_conditional: false,
        }
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn pass(&self, node: Node) -> Pass {
        self.nodes[node].0
    }

    pub fn add(&mut self, pass: Pass, arguments: [Node; 3]) -> Node {
        let is_same = |&(own, given, _): &_| (own, given) == (pass, arguments);
        let node = self.nodes.iter().position(is_same).unwrap_or_else(|| {
            self.nodes.push((pass, arguments, true));
            self.nodes.len() - 1
        });
        self.nodes[node].2 &= self.is_conditional;
        node
    }

    /// One that takes no arguments.
    pub fn leaf(&mut self, pass: Pass) -> Node {
        self.add(pass, [FALSE; 3])
    }

    pub fn constant(&mut self, value: f64) -> Node {
        self.leaf(Pass::Constant(value.to_bits()))
    }

    pub fn known(&self, node: Node) -> Option<f64> {
        match self.pass(node) {
            Pass::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// For the primitives that [have a pass](Self::primitive).
    pub fn map(&mut self, primitive: Primitive, arguments: &[Node]) -> Node {
        let arguments = [0, 1, 2].map(|at| arguments.get(at).copied().unwrap_or(FALSE));
        match (primitive, arguments) {
            (Primitive::Select, [_, a, b])
            | (Primitive::Least | Primitive::Greatest, [a, b, _])
                if a == b =>
            {
                a
            }
            _ => self.add(Pass::Map(primitive), arguments),
        }
    }

    /// None if it must be called.
    pub fn primitive(&mut self, primitive: Primitive, arguments: &[Node]) -> Option<Node> {
        use Primitive::*;
        Some(match (primitive, arguments) {
            (Same, &[a]) => a,
            (Power, &[a, b]) if self.known(b) == Some(2.0) => self.map(Multiply, &[a, a]),
            (Clamp, &[a, low, high]) => {
                let raised = self.map(Greatest, &[a, low]);
                self.map(Least, &[raised, high])
            }
            (Negate | Not | And | Or | Compare(_) | Add | Subtract | Multiply | Divide, _)
            | (Least | Greatest | Select | Abs | Floor | Root, _) => self.map(primitive, arguments),
            _ => return None,
        })
    }

    /// A kernel on single values, for the rows in which `condition` holds.
    pub fn call(&mut self, kernel: Kernel, arguments: &[Node], condition: Node) -> Option<Node> {
        let ((Kernel::Unary(..), &[a @ b]) | (Kernel::Binary(..), &[a, b])) = (kernel, arguments)
        else {
            return None;
        };
        self.kernels.push(kernel);
        Some(self.add(Pass::Call(self.kernels.len() - 1), [a, b, condition]))
    }

    /// As the interpreter's reductions, in their order.
    pub fn reduce(&mut self, primitive: Primitive, items: &[Node]) -> Option<Node> {
        use Primitive::*;
        let (identity, join) = match primitive {
            Sum | Mean => (FALSE, Add),
            Product => (TRUE, Multiply),
            Any => (FALSE, Or),
            All => (TRUE, And),
            Minimum => (*items.first()?, Least),
            Maximum => (*items.first()?, Greatest),
            _ => return None,
        };
        let is_neutral = |node| node == identity && !matches!(join, Least | Greatest);
        let mut total = fold_items(items, identity, |a, b| match (a, b) {
            (neutral, other) | (other, neutral) if is_neutral(neutral) => other,
            _ => self.map(join, &[a, b]),
        });
        if join == Add {
            // All that the zeros which were left out would have changed is the sign of a sum of negative zeros.
            total = self.map(Add, &[total, FALSE]);
        }
        let length = self.constant(items.len() as f64);
        Some(if primitive == Mean {
            self.map(Divide, &[total, length])
        } else {
            total
        })
    }

    /// Drops what is not needed, and lets a block hold another value after the last use of its own.
    pub fn finish(self, outputs: &[Node]) -> Option<Plan> {
        const NEVER: usize = usize::MAX;
        let mut last_uses = vec![None; self.nodes.len()];
        outputs
            .iter()
            .for_each(|&node| last_uses[node] = Some(NEVER));
        for (node, &(pass, arguments, _)) in self.nodes.iter().enumerate().rev() {
            // These can fail, which counts even if nothing uses their values.
            if matches!(
                pass,
                Pass::RequireWhole | Pass::Gather { .. } | Pass::Shared { .. }
            ) {
                last_uses[node].get_or_insert(node);
            }
            if last_uses[node].is_some() {
                arguments
                    .iter()
                    .for_each(|&argument| _ = last_uses[argument].get_or_insert(node));
            }
        }
        let (mut block_of, mut free, mut blocks) = (vec![0; self.nodes.len()], Vec::new(), 0);
        let (mut passes, mut conditional) = (Vec::new(), 0);
        for (node, &(pass, arguments, is_conditional)) in self.nodes.iter().enumerate() {
            if last_uses[node].is_none() {
                continue;
            }
            // A uniform block is filled once, so it is shared with no other.
            let reused = if pass.is_uniform() { None } else { free.pop() };
            block_of[node] = reused.unwrap_or(blocks);
            blocks += usize::from(reused.is_none());
            passes.push((pass, block_of[node], arguments.map(|own| block_of[own])));
            conditional += usize::from(is_conditional && !pass.is_uniform());
            for used in arguments.into_iter().chain([node]) {
                if last_uses[used] == Some(node) && !self.pass(used).is_uniform() {
                    last_uses[used] = Some(NEVER);
                    free.push(block_of[used]);
                }
            }
        }
        (conditional <= MOST_CONDITIONAL).then(|| Plan {
            passes,
            kernels: self.kernels,
            outputs: outputs.iter().map(|&node| block_of[node]).collect(),
            blocks,
        })
    }
}
