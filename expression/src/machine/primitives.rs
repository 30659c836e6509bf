//! The functions that machine code and passes over blocks work out themselves. They call any other.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::{Op, Register};
use crate::FUNCTIONS;
use crate::functions::{Kernel, operators, vectors};
use crate::syntax::Operator;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Primitive {
    Same,
    Negate,
    Not,
    And,
    Or,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Least,
    Greatest,
    Clamp,
    Select,
    Abs,
    Sign,
    Floor,
    Ceil,
    Trunc,
    Round,
    Root,
    IsNan,
    IsFinite,
    Length,
    Scale,
    Random,
    Uniform,
    Integer,
    Chance,
    Sum,
    Product,
    Mean,
    Minimum,
    Maximum,
    Any,
    All,
    Dot,
    Norm,
}

/// The address of the function that gives a kernel's single values.
pub(super) fn address(kernel: Kernel) -> Option<usize> {
    Some(match kernel {
        Kernel::Unary(one, _) => one as usize,
        Kernel::Binary(one, _) => one as usize,
        Kernel::Ternary(one, _) => one as usize,
        Kernel::Draw(one) => one as usize,
        Kernel::Reduce(one) => one as usize,
        Kernel::ReducePair(one) => one as usize,
        _ => return None,
    })
}

/// Two functions share an address only if they have the same code, and one that is missed is merely called.
static BY_ADDRESS: LazyLock<BTreeMap<usize, Primitive>> = LazyLock::new(|| {
    use Primitive::*;
    let of_operators = [
        (Operator::And, And),
        (Operator::Or, Or),
        (Operator::Less, Compare(Comparison::Less)),
        (Operator::AtMost, Compare(Comparison::AtMost)),
        (Operator::Greater, Compare(Comparison::Greater)),
        (Operator::AtLeast, Compare(Comparison::AtLeast)),
        (Operator::Equal, Compare(Comparison::Equal)),
        (Operator::Unequal, Compare(Comparison::Unequal)),
        (Operator::Add, Add),
        (Operator::Subtract, Subtract),
        (Operator::Multiply, Multiply),
        (Operator::Divide, Divide),
        (Operator::Power, Power),
    ];
    let mut all =
        Vec::from(of_operators.map(|(own, primitive)| (operators::kernel(own), primitive)));
    all.extend([
        (operators::NEGATE, Negate),
        (operators::NOT, Not),
        (operators::SELECT, Select),
        (vectors::LENGTH, Length),
        (vectors::ROOT, Root),
        (vectors::SCALE, Scale),
    ]);
    for function in FUNCTIONS.iter() {
        // Another crate's function of the same name and arity is never called: the two are refused as ambiguous.
        let primitive = match (function.name(), function.arity()) {
            ("number", 1) => Same,
            ("abs", 1) => Abs,
            ("sign", 1) => Sign,
            ("floor", 1) => Floor,
            ("ceil", 1) => Ceil,
            ("trunc", 1) => Trunc,
            ("round", 1) => Round,
            ("sqrt", 1) => Root,
            ("is_nan", 1) => IsNan,
            ("is_finite", 1) => IsFinite,
            ("min", 2) => Least,
            ("max", 2) => Greatest,
            ("pow", 2) => Power,
            ("clamp", 3) => Clamp,
            ("random", 0) => Random,
            ("uniform", 2) => Uniform,
            ("random_integer", 2) => Integer,
            ("chance", 1) => Chance,
            ("sum" | "count", 1) => Sum,
            ("prod", 1) => Product,
            ("mean", 1) => Mean,
            ("min", 1) => Minimum,
            ("max", 1) => Maximum,
            ("any", 1) => Any,
            ("all", 1) => All,
            ("dot", 2) => Dot,
            ("norm", 1) => Norm,
            _ => continue,
        };
        let is_twin = |other: &&crate::Function| {
            (other.name(), other.arity()) == (function.name(), function.arity())
        };
        if FUNCTIONS.iter().filter(is_twin).count() == 1 {
            all.push((function.kernel, primitive));
        }
    }
    let addressed = |(kernel, primitive)| Some((address(kernel)?, primitive));
    all.into_iter().filter_map(addressed).collect()
});

impl Primitive {
    pub fn at(address: usize) -> Option<Self> {
        BY_ADDRESS.get(&address).copied()
    }

    pub fn of(kernel: Kernel) -> Option<Self> {
        Self::at(address(kernel)?)
    }

    /// Whether it gives a boolean.
    #[cfg(native)]
    pub fn is_condition(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Not | And | Or | Compare(_) | IsNan | IsFinite | Chance
        )
    }

    /// Whether working it out needlessly costs less than a branch that is guessed wrong, and changes nothing.
    #[cfg(native)]
    pub fn is_cheap(self) -> bool {
        use Primitive::*;
        !matches!(
            self,
            Divide | Power | Root | Length | Scale | Random | Uniform | Integer | Chance
        )
    }
}

/// The result, the function and the arguments of an instruction that is one primitive.
pub(super) fn computation(op: &Op) -> Option<(Register, Primitive, Vec<Register>)> {
    use Primitive::*;
    Some(match *op {
        Op::Move(to, a) => (to, Same, vec![a]),
        Op::Add(to, a, b) => (to, Add, vec![a, b]),
        Op::Subtract(to, a, b) => (to, Subtract, vec![a, b]),
        Op::Multiply(to, a, b) => (to, Multiply, vec![a, b]),
        Op::Divide(to, a, b) => (to, Divide, vec![a, b]),
        Op::Less(to, a, b) => (to, Compare(Comparison::Less), vec![a, b]),
        Op::AtMost(to, a, b) => (to, Compare(Comparison::AtMost), vec![a, b]),
        Op::Equal(to, a, b) => (to, Compare(Comparison::Equal), vec![a, b]),
        Op::Unequal(to, a, b) => (to, Compare(Comparison::Unequal), vec![a, b]),
        Op::Least(to, a, b) => (to, Least, vec![a, b]),
        Op::Greatest(to, a, b) => (to, Greatest, vec![a, b]),
        Op::Chance(to, p) => (to, Chance, vec![p]),
        Op::Unary(to, a, one) => (to, Primitive::at(one as usize)?, vec![a]),
        Op::Binary(to, a, b, one) => (to, Primitive::at(one as usize)?, vec![a, b]),
        Op::Ternary(to, all, one) => (to, Primitive::at(one as usize)?, all.into()),
        _ => return None,
    })
}

/// The same for one that applies a kernel.
pub(super) fn application(op: &Op) -> Option<(Register, Kernel, Vec<Register>)> {
    Some(match *op {
        Op::Unary(to, a, one) => (to, Kernel::Unary(one, None), vec![a]),
        Op::Binary(to, a, b, one) => (to, Kernel::Binary(one, None), vec![a, b]),
        Op::Ternary(to, all, one) => (to, Kernel::Ternary(one, |_, _, _, _| {}), all.into()),
        Op::Draw(to, all, draw) => (to, Kernel::Draw(draw), all.into()),
        _ => return None,
    })
}
