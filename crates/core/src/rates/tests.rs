//! Every table, on every instruction set, against scalar code.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::{Aligned, RowUpdate, stream};

/// Log ratios that are linear in integer fields. A move adds the row and negates its own sign.
#[derive(Clone, Debug)]
struct Linear {
    kind: TableKind,
    fields: Aligned<i32>,
    row: Aligned<i32>,
    signs: Vec<i8>,
    scale: f32,
}

impl Linear {
    fn new(kind: TableKind, entries: &[(i32, i32, bool)], scale: f32) -> Self {
        let slots = entries.len().next_multiple_of(LANES);
        let zeros = Aligned::zeros(slots);
        let (mut fields, mut row) = (zeros.clone(), zeros);
        for (slot, &(field, coupling, _)) in entries.iter().enumerate() {
            fields[slot] = field;
            row[slot] = if slot % 7 == 0 { coupling } else { 0 };
        }
        Self { kind, fields, row, signs: vec![1; slots], scale }
    }
}

impl Cursor for Linear {
    type State = ();

    fn state(&self) -> &() {
        &()
    }

    fn log_density(&self) -> f64 {
        0.0
    }

    fn log_ratio(&mut self, step: Move) -> f64 {
        let field = self.fields[step.generator];
        let sign = i64::from(self.signs[step.generator]) * step.sign();
        f64::from(self.scale) * f64::from(field) * sign as f64
    }

    fn apply(&mut self, step: Move) {
        self.apply_deferring_row(step).unwrap().finish();
    }

    fn table_kind(&self) -> TableKind {
        self.kind
    }

    fn changed(&mut self, _: Move, generators: &mut Vec<usize>) -> Changed {
        generators.extend((0..self.signs.len()).filter(|&slot| self.row[slot] != 0));
        Changed::Listed
    }

    fn apply_deferring_row(&mut self, step: Move) -> Option<RowUpdate<'_>> {
        self.signs[step.generator] *= -1;
        let subtract = step.generator % 2 == 1;
        let largest = self.row.rows().iter().flat_map(|row| row.0).map(i32::unsigned_abs).max()?;
        let (fields, row) = (self.fields.rows_mut(), self.row.rows());
        let update = RowUpdate::new(fields, row, subtract, &self.signs, self.scale);
        Some(update.of(step.generator, largest))
    }
}

fn assert_matches_scalar(rates: &Rates, cursor: &mut Linear, drift: f64) {
    let single = matches!(rates.table, Table::Single(_));
    let (epsilon, floor) = if single { (3e-7, 2e-35) } else { (2e-14, 1e-299) };
    let sides: Vec<Side> = rates.sides().collect();
    for side in [Side::Up, Side::Down] {
        let weights = rates.weights(side);
        let mut total = 0.0;
        for (generator, &its_side) in sides.iter().enumerate() {
            let log_ratio = cursor.log_ratio(Move::forward(generator));
            let [forward, backward] = [log_ratio, -log_ratio].map(|r| rates.balance.rate(r));
            let exact =
                if its_side == side { rates.combine.weight(forward, backward) } else { 0.0 };
            let weight = weights.weight(generator);
            let allowed = (epsilon * (1.0 + log_ratio.abs()) + drift) * exact + floor;
            assert!((weight - exact).abs() <= allowed, "{weight} for {exact} at {log_ratio}");
            total += weight;
        }
        assert!((weights.total() - total).abs() <= 4.0 * epsilon * total);
        if total > 0.0 {
            // An even grid of points lands in each stretch in proportion to its length.
            const POINTS: usize = 2000;
            let mut hits = vec![0.0; sides.len()];
            for point in 0..=POINTS {
                hits[weights.locate(weights.total() * (point as f64 / POINTS as f64))] += 1.0;
            }
            for (generator, hits) in hits.into_iter().enumerate() {
                let expected = weights.weight(generator) / total * POINTS as f64;
                assert!((hits - expected).abs() <= 2.01 && (expected > 0.0 || hits == 0.0));
            }
        }
    }
}

/// The extra relative error allowed in a rate that was nudged.
const NUDGED: f64 = 3e-6;

const KINDS: [TableKind; 3] = [TableKind::Dense, TableKind::DenseSingle, TableKind::Sparse];

fn balances() -> Vec<Balance> {
    let custom = Balance::custom(|log_ratio| 2.0 / (1.0 + (-log_ratio).exp()));
    vec![Balance::Barker, Balance::Sqrt, Balance::Metropolis, custom]
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 400, ..Config::default() })]

    #[test]
    fn tables_match_scalar_code(
        entries in prop::collection::vec((-1_000_000..1_000_000, -100_000..100_000, any::<bool>()), 1..700),
        log_scale in -16.0..-6.0_f32,
        kind in prop::sample::select(&KINDS[..]),
        combine in prop::sample::select(&[Combine::Involution, Combine::Involution, Combine::Sum, Combine::Max][..]),
        balance in prop::sample::select(balances()),
        two_sided in any::<bool>(),
        // Few values make classes, and a few more overflow them midway.
        coarseness in prop::sample::select(&[1, 70_000, 500_000][..]),
        moves in prop::collection::vec(any::<prop::sample::Index>(), 3),
    ) {
        let coarse = |value: i32| (value + coarseness / 2).div_euclid(coarseness) * coarseness;
        let entries: Vec<_> = entries.iter().map(|&(field, coupling, up)| (coarse(field), coarse(coupling), up)).collect();
        for width in Width::all() {
            let mut cursor = Linear::new(kind, &entries, log_scale.exp());
            let mut rates = Rates::new(&mut cursor, entries.len(), balance.clone(), combine);
            rates.width = width;
            rates.recompute(&mut cursor);
            if two_sided {
                rates.set_sides(&mut cursor, |generator| Side::up_if(entries[generator].2));
            }
            assert_matches_scalar(&rates, &mut cursor, 0.0);
            for index in &moves {
                let step = Move::forward(index.index(entries.len()));
                if two_sided {
                    rates.apply_and_switch_side(&mut cursor, step);
                } else {
                    rates.apply(&mut cursor, step);
                }
                assert_matches_scalar(&rates, &mut cursor, if kind == TableKind::DenseSingle { NUDGED } else { 0.0 });
            }
        }
    }
}

#[test]
fn forbidden_moves_have_rate_zero_and_nan_is_not_lost() {
    for (width, balance) in
        Width::all().into_iter().flat_map(|w| balances().into_iter().map(move |b| (w, b)))
    {
        let mut values = [f64::NEG_INFINITY, f64::NAN, 1e300, -1e300];
        balance.rates_with(width, &mut values);
        assert_eq!([values[0], values[3], balance.rate(f64::NEG_INFINITY)], [0.0; 3]);
        assert!(values[1].is_nan() && balance.rate(f64::NAN).is_nan());
        assert!((values[2] / balance.rate(1e300) - 1.0).abs() < 1e-13);
        balance.verify().unwrap();
        for kind in KINDS {
            let mut cursor = Linear::new(kind, &[(1, 1, true)], f32::NAN);
            let rates = Rates::new(&mut cursor, 1, balance.clone(), Combine::Involution);
            assert!(rates.total(Side::Up).is_nan());
        }
    }
}

#[test]
fn nudged_rates_stay_near_while_log_ratios_drift_one_way() {
    // The last blocks hold log ratios that pass the square root's cap.
    let field = |slot: i32| (slot * 7919 % 2001 - 1000) * if slot < 1024 { 3000 } else { 45_000 };
    for (width, largest) in
        Width::all().into_iter().flat_map(|width| [(width, 100), (width, 34_900)])
    {
        let both_ways = |balance: Balance| [(balance.clone(), false), (balance, true)];
        for (balance, two_sided) in [Balance::Barker, Balance::Sqrt].into_iter().flat_map(both_ways)
        {
            let entry = |slot| (field(slot), largest * (slot % 3 - 1), slot % 5 < 2);
            let entries: Vec<_> = (0..1500).map(entry).collect();
            let mut cursor = Linear::new(TableKind::DenseSingle, &entries, 1e-6);
            let mut rates = Rates::new(&mut cursor, entries.len(), balance, Combine::Involution);
            rates.width = width;
            for event in 0..40 {
                let step = Move::forward(74 * event % entries.len());
                match two_sided {
                    true => rates.apply_and_switch_side(&mut cursor, step),
                    false => rates.apply(&mut cursor, step),
                }
                assert_matches_scalar(&rates, &mut cursor, NUDGED);
            }
        }
    }
}

#[test]
fn draws_that_look_ahead_follow_the_weights() {
    const DRAWS: usize = 2_000_000;
    // Lists of 9,999 have room for 10,240, so a draw beyond the end comes once in 42.
    let entries: Vec<_> = (0..3 * 9999).map(|slot| (slot % 3, 0, true)).collect();
    let mut cursor = Linear::new(TableKind::Sparse, &entries, 1.0);
    let mut rates = Rates::new(&mut cursor, entries.len(), Balance::Sqrt, Combine::Involution);
    let (mut hits, mut rng) = (vec![0.0; entries.len()], stream(1, 0));
    (0..DRAWS).for_each(|_| hits[rates.choose(Side::Up, &cursor, &mut rng)] += 1.0);
    let misfit = hits.iter().enumerate().map(|(generator, hits)| {
        let expected = DRAWS as f64 * rates.signed(generator) / rates.total(Side::Up);
        (hits - expected).powi(2) / expected
    });
    let freedom = (entries.len() - 1) as f64;
    assert!((misfit.sum::<f64>() - freedom).abs() < 4.0 * (2.0 * freedom).sqrt());
}
