//! Sums in one fixed order that suits vectors of any width.

/// Joins `term` of each row of `columns`, starting from `identity`, over the length of the shortest column.
///
/// The order depends on the length alone. Whole blocks of 16 rows go into 16 lanes, which fold into 4; whole blocks of
/// 4 go into those, which fold into one; the last rows join that.
#[inline(always)]
pub fn fold_terms<const K: usize>(
    columns: [&[f64]; K],
    identity: f64,
    join: impl Fn(f64, f64) -> f64,
    term: impl Fn([f64; K]) -> f64,
) -> f64 {
    let mut length = if K == 0 { 0 } else { usize::MAX };
    for column in columns {
        length = length.min(column.len());
    }
    let mut at = 0;
    let mut total = identity;
    if length >= 4 {
        let mut wide = [identity; 16];
        while length - at >= 16 {
            join_block(&mut wide, &columns, at, &join, &term);
            at += 16;
        }
        let mut lanes = [identity; 4];
        for i in 0..4 {
            lanes[i] = join(join(wide[i], wide[i + 4]), join(wide[i + 8], wide[i + 12]));
        }
        while length - at >= 4 {
            join_block(&mut lanes, &columns, at, &join, &term);
            at += 4;
        }
        // The compiler takes its vector width from this store. Without it, it takes 2 from the last fold.
        let lanes = std::hint::black_box(lanes);
        total = join(join(lanes[0], lanes[2]), join(lanes[1], lanes[3]));
    }
    let mut last = [total];
    while at < length {
        join_block(&mut last, &columns, at, &join, &term);
        at += 1;
    }
    last[0]
}

/// Joins any items in the same order, for those who write the joins out.
pub(crate) fn fold_items<T: Copy>(items: &[T], identity: T, mut join: impl FnMut(T, T) -> T) -> T {
    let (mut total, mut rest) = (identity, items);
    if items.len() >= 4 {
        let (mut wide, blocks) = ([identity; 16], items.as_chunks::<16>());
        for block in blocks.0 {
            wide = std::array::from_fn(|at| join(wide[at], block[at]));
        }
        let mut lanes: [T; 4] = std::array::from_fn(|at| {
            let halves = [
                join(wide[at], wide[at + 4]),
                join(wide[at + 8], wide[at + 12]),
            ];
            join(halves[0], halves[1])
        });
        let blocks = blocks.1.as_chunks::<4>();
        for block in blocks.0 {
            lanes = std::array::from_fn(|at| join(lanes[at], block[at]));
        }
        let halves = [join(lanes[0], lanes[2]), join(lanes[1], lanes[3])];
        (total, rest) = (join(halves[0], halves[1]), blocks.1);
    }
    rest.iter().fold(total, |total, &item| join(total, item))
}

// Plain index loops, because an iterator adapter that is not inlined would run at the baseline level.
#[allow(clippy::needless_range_loop)]
#[inline(always)]
fn join_block<const K: usize, const N: usize>(
    lanes: &mut [f64; N],
    columns: &[&[f64]; K],
    at: usize,
    join: &impl Fn(f64, f64) -> f64,
    term: &impl Fn([f64; K]) -> f64,
) {
    let mut blocks = [[0.0; N]; K];
    for k in 0..K {
        blocks[k].copy_from_slice(&columns[k][at..at + N]);
    }
    for i in 0..N {
        let mut row = [0.0; K];
        for k in 0..K {
            row[k] = blocks[k][i];
        }
        lanes[i] = join(lanes[i], term(row));
    }
}

/// The sum of `term` over the rows of `columns`, in the order of [`fold_terms`].
#[inline(always)]
pub fn sum_terms<const K: usize>(columns: [&[f64]; K], term: impl Fn([f64; K]) -> f64) -> f64 {
    fold_terms(columns, 0.0, |a, b| a + b, term)
}

/// The sum of `values`, in an order that depends on their number alone.
#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    sum_terms([values], |[x]| x)
}
