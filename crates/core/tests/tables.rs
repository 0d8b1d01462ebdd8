//! Rate tables through long series of small changes, where most sums must be left as they are.

use rand::RngExt;
use skewjump_core::groups::Move;
use skewjump_core::{
    Balance, Changed, Combine, Cursor, Rates, Side, Stream, TableKind, Weights, stream,
};

/// A move redraws its own ratios and one other generator's. Ratios are whole numbers below
/// `values`, and zero forbids the move.
#[derive(Clone)]
struct Scattered {
    kind: TableKind,
    ratios: Vec<[u32; 2]>,
    values: u32,
    other: usize,
    rng: Stream,
}

impl Scattered {
    fn new(kind: TableKind, generators: usize, values: u32) -> Self {
        let ratios = vec![[0; 2]; generators];
        let mut cursor = Self { kind, ratios, values, other: 0, rng: stream(1, 0) };
        (0..generators).for_each(|generator| cursor.redraw(generator));
        cursor
    }

    fn redraw(&mut self, generator: usize) {
        self.ratios[generator] = [(); 2].map(|()| self.rng.random_range(0..self.values));
    }
}

impl Cursor for Scattered {
    type State = ();

    fn state(&self) -> &() {
        &()
    }

    fn log_density(&self) -> f64 {
        0.0
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        f64::from(self.ratios[step.generator][usize::from(step.inverse)]).ln()
    }

    fn apply(&mut self, step: Move) {
        self.other = self.rng.random_range(0..self.ratios.len());
        self.redraw(step.generator);
        self.redraw(self.other);
    }

    fn table_kind(&self) -> TableKind {
        self.kind
    }

    fn changed(&mut self, _: Move, generators: &mut Vec<usize>) -> Changed {
        // Repeats are allowed, and can make the list longer than the table.
        generators.extend(std::iter::repeat_n(self.other, self.rng.random_range(1..20)));
        Changed::Listed
    }
}

/// With g(t) = t every rate is a whole number, so sums are exact in any order and precision.
fn whole_ratio() -> Balance {
    Balance::custom(|log_ratio| log_ratio.exp().round())
}

fn assert_exact(rates: &Rates, cursor: &Scattered, combine: Combine, sides: &[Side]) {
    assert!(rates.sides().eq(sides.iter().copied()));
    for side in [Side::Up, Side::Down] {
        let weights = rates.weights(side);
        let mut exact = Vec::new();
        for (generator, &[forward, backward]) in cursor.ratios.iter().enumerate() {
            let (weight, backward) = match combine {
                Combine::Sum => (forward + backward, backward),
                Combine::Max => (forward.max(backward), backward),
                _ => (forward, forward),
            };
            assert_eq!(rates.rate(Move::forward(generator)), f64::from(forward));
            assert_eq!(rates.rate(Move::backward(generator)), f64::from(backward));
            exact.push(if sides[generator] == side { weight } else { 0 });
            assert_eq!(weights.weight(generator), f64::from(exact[generator]));
        }
        let total: u32 = exact.iter().sum();
        assert_eq!((weights.count(), weights.total()), (exact.len(), f64::from(total)));
        // Each generator holds as many whole points as its weight, the ends of stretches included.
        let mut hits = vec![0; exact.len()];
        (0..total).for_each(|point| hits[weights.locate(point.into())] += 1);
        assert_eq!(hits, exact);
        assert!(total == 0 || exact[weights.locate(total.into())] > 0);
    }
}

#[test]
fn tables_stay_exact_through_small_changes() {
    for generators in [1, 7, 8, 9, 65, 600] {
        for (kind, combine, values) in [
            (TableKind::Sparse, Combine::Involution, 4),
            (TableKind::Sparse, Combine::Involution, 32),
            (TableKind::Sparse, Combine::Involution, 40),
            (TableKind::Sparse, Combine::Sum, 4),
            (TableKind::Sparse, Combine::Max, 4),
            (TableKind::Dense, Combine::Involution, 4),
            (TableKind::Dense, Combine::Sum, 4),
            (TableKind::DenseSingle, Combine::Involution, 4),
        ] {
            let (mut cursor, mut rng) = (Scattered::new(kind, generators, values), stream(1, 1));
            let mut rates = Rates::new(&mut cursor, generators, whole_ratio(), combine);
            let mut sides = vec![Side::Up; generators];
            for round in 0..60 {
                let step = Move::forward(rng.random_range(0..generators));
                if round < 20 {
                    rates.apply(&mut cursor, step);
                } else {
                    rates.apply_and_switch_side(&mut cursor, step);
                    sides[step.generator] = sides[step.generator].opposite();
                }
                if round % 10 == 0 || generators < 10 {
                    assert_exact(&rates, &cursor, combine, &sides);
                }
            }
        }
    }
}
