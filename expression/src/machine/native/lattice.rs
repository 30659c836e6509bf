//! The cells of a lattice, and their neighbourhoods.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::emitter::{Emitter, FIXED, PLAIN, Scalar, WORD};
use super::lists::MOST_ITEMS;
use super::primitives::Primitive;
use crate::machine::Lattice;

/// The most cells, up to which a multiplication divides exactly.
const MOST_CELLS: usize = 1 << 31;
/// The greatest radius for which a random neighbour is drawn from a table.
const MOST_DRAWN_RADIUS: usize = 4;

impl Lattice {
    /// A radius that is known, and leaves some cells away from all edges: its whole part, and itself.
    pub(super) fn radius(&self, radius: Scalar) -> Option<(usize, f64)> {
        let Scalar::Constant(radius @ 1.0..1e9) = radius else {
            return None;
        };
        let fits = |radius, axis| 2 * self.reach(radius, axis) < self.size[axis];
        Some((radius as usize, radius)).filter(|&(radius, _)| fits(radius, 0) && fits(radius, 1))
    }

    /// For each class, the offsets of what `cells` gives for its first cell, with 0 for none. None unless they stay
    /// within the lattice from all its cells.
    pub(super) fn offsets(
        &self,
        radius: usize,
        cells: impl Fn(usize) -> Vec<Option<usize>>,
    ) -> impl Iterator<Item = Option<Vec<isize>>> {
        self.classes(radius).map(move |class| {
            let (first, [columns, rows]) = (self.first_cell(&class)?, class);
            let last = (rows.end - 1) * self.size[0] + columns.end - 1;
            let offset = |other: Option<usize>| {
                let other = other.unwrap_or(first);
                (other < self.size[0] * self.size[1] - (last - first))
                    .then(|| other as isize - first as isize)
            };
            cells(first).into_iter().map(offset).collect()
        })
    }

    /// The position of the class that is away from all edges.
    pub(super) fn middle(&self, radius: usize) -> usize {
        self.classes(radius).count() / 2
    }
}

impl Emitter<'_> {
    pub fn lattice(&self) -> Option<Lattice> {
        let fits =
            |own: &Lattice| (1..=MOST_CELLS).contains(&own.size[0].saturating_mul(own.size[1]));
        self.layout?.lattice.filter(fits)
    }

    pub fn cell_count(&self) -> usize {
        self.lattice()
            .expect("only a lattice has cells")
            .size
            .iter()
            .product()
    }

    /// The number of a cell and its coordinates, with a guard that it is one.
    pub fn coordinates(&mut self, cell: Scalar) -> Option<(Value, [Value; 2])> {
        let (width, number) = (self.lattice()?.size[0], self.bits(cell));
        if !matches!(cell, Scalar::Cell(_)) {
            let count = self.integer(self.cell_count());
            self.guard_below(number, count);
        }
        let (double, inverse) = (
            self.b.ins().iadd(number, number),
            self.integer((1usize << 63).div_ceil(width)),
        );
        let y = self.b.ins().umulhi(double, inverse);
        let first = self.b.ins().imul_imm_u(y, width as i64);
        Some((number, [self.b.ins().isub(number, first), y]))
    }

    /// Goes on here for a cell of the middle class, and else in `edge`.
    pub fn continue_if_inner(
        &mut self,
        lattice: Lattice,
        coordinates: [Value; 2],
        radius: usize,
        edge: Block,
    ) {
        for (coordinate, side) in coordinates
            .into_iter()
            .zip(lattice.size)
            .filter(|&(_, side)| side > 1)
        {
            let (shifted, inner) = (
                self.b.ins().iadd_imm_s(coordinate, -(radius as i64)),
                self.integer(side - 2 * radius),
            );
            let is_inner = self.below(shifted, inner);
            self.continue_if(is_inner, true, edge);
        }
    }

    /// Keeps a table whose entries, one for each class, are of one length. Gives the address of a cell's entry.
    fn entry(
        &mut self,
        lattice: Lattice,
        coordinates: [Value; 2],
        radius: usize,
        entries: &[Vec<isize>],
    ) -> Value {
        let (table, stride) = (
            self.keep(entries.concat().into()),
            (WORD * entries[0].len()) as i64,
        );
        let (edge, after) = (self.cold_block(), self.b.create_block());
        let entry = self.b.append_block_param(after, I64);
        self.continue_if_inner(lattice, coordinates, radius, edge);
        let middle = self
            .b
            .ins()
            .iadd_imm_u(table, lattice.middle(radius) as i64 * stride);
        self.b.ins().jump(after, &[middle.into()]);
        self.b.switch_to_block(edge);
        // As `Lattice::class_of`.
        let reaches = [0, 1].map(|axis| lattice.reach(radius, axis) as i64);
        let [x, y] = [0, 1].map(|axis| {
            let reach = self.b.ins().iconst(I64, reaches[axis]);
            let near = self.b.ins().smin(coordinates[axis], reach);
            let far = self.b.ins().iadd_imm_s(
                coordinates[axis],
                2 * reaches[axis] + 1 - lattice.size[axis] as i64,
            );
            self.b.ins().smax(near, far)
        });
        let first = self.b.ins().imul_imm_u(y, 2 * reaches[0] + 1);
        let class = self.b.ins().iadd(first, x);
        let start = self.b.ins().imul_imm_u(class, stride);
        let own = self.b.ins().iadd(table, start);
        self.b.ins().jump(after, &[own.into()]);
        self.b.switch_to_block(after);
        entry
    }

    /// Keeps constants for the machine code, and gives their address.
    fn keep(&mut self, table: Box<[isize]>) -> Value {
        let address = self.address(&*table);
        self.needs.tables.push(table);
        address
    }

    pub fn cell_at(&mut self, position: [Scalar; 2], shift: f64) -> Option<Scalar> {
        let size = self.lattice()?.size;
        let [x, y] = [0, 1].map(|axis| {
            let shifted =
                self.primitive(Primitive::Add, &[position[axis], Scalar::Constant(shift)]);
            for (how, bound) in [
                (FloatCC::GreaterThanOrEqual, 0),
                (FloatCC::LessThan, size[axis]),
            ] {
                let is_within = self.compare(how, shifted, Scalar::Constant(bound as f64));
                self.guard(is_within);
            }
            let whole = self.primitive(Primitive::Floor, &[shifted]);
            self.rounded(whole).0
        });
        let first = self.b.ins().imul_imm_u(y, size[0] as i64);
        Some(Scalar::Cell(self.b.ins().iadd(first, x)))
    }

    /// The other cells within a radius. At the edge of a bounded lattice there are fewer, which is an exit.
    pub fn around(
        &mut self,
        around: &dyn Fn(f64, usize) -> Vec<usize>,
        radius: Scalar,
        centre: Scalar,
    ) -> Option<Vec<Scalar>> {
        let lattice = self.lattice()?;
        let (radius, exact) = lattice
            .radius(radius)
            .filter(|&(radius, _)| radius < MOST_ITEMS)?;
        let cells = |cell| around(exact, cell).into_iter().map(Some).collect();
        let first = lattice.classes(radius).nth(lattice.middle(radius));
        let count = around(exact, lattice.first_cell(&first?)?).len();
        if count > MOST_ITEMS {
            return None;
        }
        let entries = lattice.offsets(radius, cells).collect::<Option<Vec<_>>>()?;
        let (centre, coordinates) = self.coordinates(centre)?;
        if entries.iter().any(|offsets| offsets.len() != count) {
            let exit = self.exit();
            self.continue_if_inner(lattice, coordinates, radius, exit);
            let cell =
                |offset: &isize| Scalar::Cell(self.b.ins().iadd_imm_s(centre, *offset as i64));
            return Some(entries[lattice.middle(radius)].iter().map(cell).collect());
        }
        let offsets = self.entry(lattice, coordinates, radius, &entries);
        let cell = |at: usize| {
            let offset = self.b.ins().load(I64, FIXED, offsets, (WORD * at) as i32);
            Scalar::Cell(self.b.ins().iadd(centre, offset))
        };
        Some((0..count).map(cell).collect())
    }

    /// The offset of a random candidate. The stream stays as it is if a condition is given and does not hold.
    fn candidate(&mut self, entry: Value, count: Value, when: Option<Value>) -> Value {
        let peeked = self.peek();
        let bits = self.advance(peeked, when);
        let drawn = self.b.ins().umulhi(bits, count);
        let address = self.item(entry, drawn);
        self.b.ins().load(I64, PLAIN, address, WORD as i32)
    }

    /// Draws among the candidates until it has a cell.
    pub fn random_around(
        &mut self,
        candidates: &dyn Fn(f64, usize) -> Vec<Option<usize>>,
        radius: Scalar,
        centre: Scalar,
    ) -> Option<Scalar> {
        let lattice = self.lattice()?;
        let (radius, exact) = lattice
            .radius(radius)
            .filter(|&(radius, _)| radius <= MOST_DRAWN_RADIUS)?;
        let has_cell = |offsets: &Vec<isize>| offsets.iter().any(|&offset| offset != 0);
        let entries = lattice.offsets(radius, |cell| candidates(exact, cell));
        let mut entries = entries
            .map(|own| own.filter(has_cell))
            .collect::<Option<Vec<_>>>()?;
        let (longest, may_repeat) = (
            entries.iter().map(Vec::len).max()?,
            entries.concat().contains(&0),
        );
        for entry in &mut entries {
            entry.insert(0, entry.len() as isize);
            entry.resize(1 + longest, 0);
        }
        let ((centre, coordinates), _) = (self.coordinates(centre)?, self.stream());
        let (entry, again) = (
            self.entry(lattice, coordinates, radius, &entries),
            self.b.create_block(),
        );
        let count = self.b.ins().load(I64, PLAIN, entry, 0);
        self.b.ins().jump(again, &[]);
        self.b.switch_to_block(again);
        let mut offset = self.candidate(entry, count, None);
        if may_repeat {
            // Whether a draw is repeated is hard to guess, so the second takes no branch.
            let is_missed = self.b.ins().icmp_imm_u(IntCC::Equal, offset, 0);
            let second = self.candidate(entry, count, Some(is_missed));
            offset = self.b.ins().select(is_missed, second, offset);
            self.continue_if(offset, true, again);
        }
        Some(Scalar::Cell(self.b.ins().iadd(centre, offset)))
    }
}
