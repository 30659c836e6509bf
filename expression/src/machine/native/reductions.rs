//! Reductions of a list whose items are values, in the interpreter's order.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{I8, I64};

use super::emitter::{Emitter, Scalar};
use super::primitives::Primitive;
use crate::maths::fold_items;

impl Emitter<'_> {
    pub fn reduce(
        &mut self,
        primitive: Primitive,
        items: &[Scalar],
        others: &[Scalar],
    ) -> Option<Scalar> {
        use Primitive::*;
        let first = items.first().copied().unwrap_or(Scalar::Constant(f64::NAN));
        Some(match primitive {
            Sum if items.iter().all(|item| item.is_flag()) => {
                let mut count = self.b.ins().iconst(I8, 0);
                for &item in items {
                    let flag = self.flag(item);
                    count = self.b.ins().iadd(count, flag);
                }
                Scalar::Count(self.b.ins().uextend(I64, count))
            }
            Sum => self.fold(items, Scalar::Constant(0.0), Add),
            Product => self.fold(items, Scalar::Constant(1.0), Multiply),
            Minimum => self.fold(items, first, Least),
            Maximum => self.fold(items, first, Greatest),
            Any => self.fold(items, Scalar::Constant(0.0), Or),
            All => self.fold(items, Scalar::Constant(1.0), And),
            Mean => {
                let sum = self.reduce(Sum, items, items)?;
                self.primitive(Divide, &[sum, Scalar::Constant(items.len() as f64)])
            }
            Dot => {
                let pairs = items.iter().zip(others);
                let products =
                    Vec::from_iter(pairs.map(|(&a, &b)| self.primitive(Multiply, &[a, b])));
                self.fold(&products, Scalar::Constant(0.0), Add)
            }
            Norm => {
                let square = self.reduce(Dot, items, items)?;
                self.primitive(Root, &[square])
            }
            _ => return None,
        })
    }

    fn fold(&mut self, items: &[Scalar], identity: Scalar, primitive: Primitive) -> Scalar {
        fold_items(items, identity, |a, b| match (a, b) {
            (Scalar::Constant(_), Scalar::Constant(_))
                if a.is_flag() && a == identity && b.is_flag() && b == identity =>
            {
                a
            }
            _ => self.primitive(primitive, &[a, b]),
        })
    }
}
