//! A power must reach each of a cursor's fast paths: sparse updates, row updates and bulk sweeps.

use skewjump_core::groups::{Bits, Move};
use skewjump_core::{
    Aligned, Balance, Changed, Cursor, Error, Event, JumpProcess, LANES, Model, RowUpdate,
    TableKind, stream,
};
use skewjump_samplers::exact::check;
use skewjump_samplers::tempering::Tempered;
use skewjump_samplers::{Sweep, Tabu};

use crate::tally::{assert_law, binary};

const BIASES: [i32; 3] = [3, -2, 1];
const COUPLINGS: [[i32; 3]; 3] = [[0, -5, 0], [-5, 0, 4], [0, 4, 0]];
const UNIT: f64 = 0.25;

/// Three bits in a line.
struct Line(Bits, TableKind);

#[derive(Clone)]
struct LineCursor {
    state: Vec<bool>,
    kind: TableKind,
    fields: Aligned<i32>,
    row: Aligned<i32>,
    signs: [i8; LANES],
    single_ratios: usize,
}

fn field(bits: &[bool], bit: usize) -> i32 {
    BIASES[bit] + (0..3).map(|other| COUPLINGS[bit][other] * i32::from(bits[other])).sum::<i32>()
}

fn log_density(bits: &[bool]) -> f64 {
    let twice: i32 =
        (0..3).filter(|&bit| bits[bit]).map(|bit| BIASES[bit] + field(bits, bit)).sum();
    UNIT * f64::from(twice) / 2.0
}

impl Model for Line {
    type Space = Bits;
    type Cursor<'a> = LineCursor;

    fn space(&self) -> &Bits {
        &self.0
    }

    fn log_density(&self, state: &Vec<bool>) -> f64 {
        log_density(state)
    }

    fn cursor(&self, state: Vec<bool>) -> Result<LineCursor, Error> {
        let (mut fields, row, mut signs) = (Aligned::zeros(3), Aligned::zeros(3), [0; LANES]);
        for bit in 0..3 {
            (fields[bit], signs[bit]) = (field(&state, bit), if state[bit] { -1 } else { 1 });
        }
        Ok(LineCursor { state, kind: self.1, fields, row, signs, single_ratios: 0 })
    }
}

impl Cursor for LineCursor {
    type State = Vec<bool>;

    fn state(&self) -> &Vec<bool> {
        &self.state
    }

    fn log_density(&self) -> f64 {
        log_density(&self.state)
    }

    fn log_ratio(&mut self, Move { generator, .. }: Move) -> f64 {
        self.single_ratios += 1;
        UNIT * f64::from(self.signs[generator]) * f64::from(self.fields[generator])
    }

    fn apply(&mut self, step: Move) {
        self.apply_deferring_row(step).unwrap().finish();
    }

    fn table_kind(&self) -> TableKind {
        self.kind
    }

    fn changed(&mut self, step: Move, generators: &mut Vec<usize>) -> Changed {
        generators.extend((0..3).filter(|&other| COUPLINGS[step.generator][other] != 0));
        Changed::Listed
    }

    fn sweep_length(&self) -> Option<usize> {
        Some(3)
    }

    fn apply_deferring_row(&mut self, Move { generator, .. }: Move) -> Option<RowUpdate<'_>> {
        self.state[generator] ^= true;
        self.signs[generator] *= -1;
        self.row.rows_mut()[0].0[..3].copy_from_slice(&COUPLINGS[generator]);
        let (fields, cleared) = (self.fields.rows_mut(), !self.state[generator]);
        Some(RowUpdate::new(fields, self.row.rows(), cleared, &self.signs, UNIT as f32))
    }
}

#[test]
fn every_kind_of_table_is_exact_under_a_power() {
    for (kind, tolerance, ratios_asked) in [
        (TableKind::Dense, 1e-10, 3),
        (TableKind::Sparse, 1e-10, 2),
        (TableKind::DenseSingle, 2e-6, 0),
    ] {
        let line = Line(Bits::new(3), kind);
        let model = Tempered::new(&line, 0.6);
        let mut tabu = Tabu::new(&model, vec![false, true, true], Balance::Sqrt).unwrap();
        let report = check(&model, tabu.clone()).unwrap();
        assert!(report.passed_within(tolerance), "{kind:?}: {report}");

        // The number of ratios asked for shows that the path under test was the one taken.
        tabu.cursor_mut().inner.single_ratios = 0;
        let mut rng = stream(1, 0);
        while tabu.jump(&mut rng) == Event::Reversal {}
        assert_eq!(tabu.cursor().inner.single_ratios, ratios_asked, "{kind:?}");
    }
}

#[test]
fn a_bulk_sweep_is_the_heat_bath_of_the_tempered_model() {
    let line = Line(Bits::new(3), TableKind::Dense);
    let model = Tempered::new(&line, 0.6);
    let chance_of = |end: usize| {
        let mut state = [false; 3];
        let steps = (0..3).map(|bit| {
            let up = 1.0 / (1.0 + (-0.6 * UNIT * f64::from(field(&state, bit))).exp());
            state[bit] = end >> bit & 1 == 1;
            if state[bit] { up } else { 1.0 - up }
        });
        steps.product()
    };
    let law: Vec<f64> = (0..8).map(chance_of).collect();
    let mut rng = stream(1, 0);
    let start = Sweep::new(&model, vec![false; 3], Balance::Barker).unwrap();
    assert_eq!(start.cursor().sweep_length(), Some(3));
    assert_law(&law, 8000, "one sweep", || {
        let mut sweep = start.clone();
        let event = sweep.jump(&mut rng);
        let end = binary(sweep.cursor().state().iter().copied());
        assert_eq!(event, Event::Sweep { attempts: 3, moves: end.count_ones().into() });
        end
    });
}
