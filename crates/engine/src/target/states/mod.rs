//! Numbered lists of all the states of a small model, for the engine to sum over.

mod spaces;
mod tuples;

use skewjump_core::groups::{Move, Space, Subsets};

use self::tuples::{MOST_DIGITS, MOST_STATES, Tuples};

type FromDigits<'a, S> = Box<dyn Fn(&[usize]) -> S + Sync + 'a>;
type AppendMoves<'a, S> = Box<dyn Fn(&S, &S, &mut Vec<Move>) + Sync + 'a>;

/// How a cursor gets from one state to another. Only a model whose moves are known to be right has one.
pub(crate) struct Route<'a, S> {
    pub append_moves: AppendMoves<'a, S>,
    /// Whether the first state is allowed, and the moves from an allowed state to another are never forbidden.
    pub stays_allowed: bool,
}

/// A list for [`Target::states`](crate::Target::states), with every allowed state once. It may hold forbidden ones too.
/// Each constructor returns `None` if the states are too many to sum, as more than 2²⁰ are.
pub struct States<'a, S> {
    tuples: Tuples,
    from_digits: FromDigits<'a, S>,
    pub(crate) route: Option<Route<'a, S>>,
    /// A bound on the error of a state's log density, where the model approximates it.
    pub density_error: f64,
}

/// Whether exp(`log_size`) states are few enough to sum.
fn is_small(log_size: f64) -> bool {
    log_size.exp().round() <= MOST_STATES as f64
}

impl<'a, S> States<'a, S> {
    fn new(tuples: Tuples, from_digits: impl Fn(&[usize]) -> S + Sync + 'a) -> Self {
        Self { tuples, from_digits: Box::new(from_digits), route: None, density_error: 0.0 }
    }

    pub(crate) fn count(&self) -> usize {
        self.tuples.count()
    }

    pub(crate) fn get(&self, number: usize) -> S {
        self.tuples.read(number, &self.from_digits)
    }

    /// The states in which variable k takes each value below `sizes[k]`. `write` makes a state from the values.
    pub fn product(
        sizes: impl IntoIterator<Item = usize>,
        write: impl Fn(Vec<usize>) -> S + Sync + 'a,
    ) -> Option<Self> {
        let sizes: Vec<usize> = sizes.into_iter().collect();
        let free: Vec<usize> = (0..sizes.len()).filter(|&place| sizes[place] > 1).collect();
        let radices: Vec<usize> = free.iter().map(|&place| sizes[place]).collect();
        if !is_small(radices.iter().map(|&radix| (radix as f64).ln()).sum()) {
            return None;
        }
        Some(Self::new(Tuples::list(&radices, |_, _| true)?, move |digits| {
            let mut values = vec![0; sizes.len()];
            free.iter().zip(digits).for_each(|(&place, &digit)| values[place] = digit);
            write(values)
        }))
    }

    /// The states in which each row takes one of the columns that `rows` lists for it, and no two rows take the same
    /// column unless it is `shared`. `write` makes a state from the column of each row.
    pub fn matchings(
        rows: impl Iterator<Item = Vec<usize>>,
        shared: Option<usize>,
        write: impl Fn(Vec<usize>) -> S + Sync + 'a,
    ) -> Option<Self> {
        let (mut firsts, mut free) = (Vec::new(), Vec::new());
        for (row, columns) in rows.enumerate() {
            firsts.push(*columns.first()?);
            free.extend((columns.len() > 1).then_some((row, columns)));
            if free.len() > MOST_DIGITS {
                return None;
            }
        }
        free.sort_by_key(|(_, columns)| columns.len());
        let radices: Vec<usize> = free.iter().map(|(_, columns)| columns.len()).collect();
        // Each row keeps at least the columns that those before it cannot take, so a dense problem needs no search.
        let least = radices.iter().enumerate().map(|(place, radix)| radix.saturating_sub(place));
        if !is_small(least.map(|choices| (choices.max(1) as f64).ln()).sum()) {
            return None;
        }
        let tuples = Tuples::list(&radices, |prefix, digit| {
            let column = free[prefix.len()].1[digit];
            let mut taken = free.iter().zip(prefix).map(|((_, columns), &digit)| columns[digit]);
            Some(column) == shared || taken.all(|other| other != column)
        })?;
        Some(Self::new(tuples, move |digits| {
            let mut chosen = firsts.clone();
            for ((row, columns), &digit) in free.iter().zip(digits) {
                chosen[*row] = columns[digit];
            }
            write(chosen)
        }))
    }

    /// The ways to choose `size` of `items` items. `write` makes a state from whether each is chosen.
    fn choices(
        items: usize,
        size: usize,
        write: impl Fn(Vec<bool>) -> S + Sync + 'a,
    ) -> Option<Self> {
        if !is_small(Subsets::new(items, size).ok()?.log_size()?) {
            return None;
        }
        // The digits are the members or the others, whichever are fewer, each less its place in the tuple.
        let listed = size.min(items - size);
        Self::rising(listed, items - listed + 1, move |digits| {
            let mut bits = vec![listed != size; items];
            digits.iter().enumerate().for_each(|(place, digit)| bits[place + digit] ^= true);
            write(bits)
        })
    }

    /// The ways to share `total` units among some cells. `write` gets the count of each.
    fn counts(
        cells: usize,
        total: usize,
        write: impl Fn(Vec<usize>) -> S + Sync + 'a,
    ) -> Option<Self> {
        // The digits are each unit's cell or the counts' running sums, whichever are fewer.
        if total < cells {
            return Self::rising(total, cells, move |cells_of_units| {
                let mut counts = vec![0; cells];
                cells_of_units.iter().for_each(|&cell| counts[cell] += 1);
                write(counts)
            });
        }
        Self::rising(cells - 1, total + 1, move |sums| {
            let (ends, starts) = (sums.iter().chain([&total]), [&0].into_iter().chain(sums));
            write(ends.zip(starts).map(|(end, start)| end - start).collect())
        })
    }

    /// A state for each tuple of this length whose digits lie below `radix` and never fall.
    fn rising(
        length: usize,
        radix: usize,
        write: impl Fn(&[usize]) -> S + Sync + 'a,
    ) -> Option<Self> {
        let rises = |prefix: &[usize], digit| prefix.last().is_none_or(|&last| last <= digit);
        Some(Self::new(Tuples::list(&vec![radix; length], rises)?, write))
    }
}

impl<'a> States<'a, Vec<bool>> {
    /// The sets that hold every `required` item, and any other item only with the earlier items that it `needs`. A
    /// cursor goes between them by flips, so an allowed set must stay allowed without its last item.
    pub fn sets<'b>(required: Vec<bool>, needs: impl Fn(usize) -> &'b [usize]) -> Option<Self> {
        let free = places_of(&required, false);
        let needed_places = |&item: &usize| -> Vec<usize> {
            needs(item).iter().filter_map(|needed| free.binary_search(needed).ok()).collect()
        };
        let needed: Vec<_> = free.iter().take(MOST_DIGITS).map(needed_places).collect();
        if needed.iter().filter(|places| places.is_empty()).count() > MOST_STATES.ilog2() as usize {
            return None;
        }
        let tuples = Tuples::list(&vec![2; free.len()], |prefix, digit| {
            digit == 0 || needed[prefix.len()].iter().all(|&place| prefix[place] == 1)
        })?;
        let states = Self::new(tuples, move |digits| {
            let mut state = required.clone();
            free.iter().zip(digits).for_each(|(&item, &digit)| state[item] = digit == 1);
            state
        });
        // In this order no item is ever without one that it needs.
        Some(states.routed(true, |from, to, moves| {
            moves.extend(lost(from, to).rev().chain(lost(to, from)).map(Move::forward));
        }))
    }

    /// The subsets in `space` that hold the `required` items. A cursor goes between them by swaps, if the space has
    /// any.
    pub fn subsets(space: Subsets, required: &[usize]) -> Option<Self> {
        let mut least = vec![false; space.items()];
        required.iter().for_each(|&item| least[item] = true);
        let free = places_of(&least, false);
        let states = Self::choices(free.len(), space.size() - required.len(), move |chosen| {
            let mut state = least.clone();
            free.iter().zip(chosen).for_each(|(&item, is_in)| state[item] = is_in);
            state
        })?;
        if space.generators() == 0 {
            return Some(states);
        }
        Some(states.routed(false, move |from, to, moves| {
            let pairs = lost(from, to).zip(lost(to, from));
            moves.extend(pairs.filter_map(|(a, b)| space.generator(a, b)).map(Move::forward));
        }))
    }

    fn routed(
        self,
        stays_allowed: bool,
        append: impl Fn(&Vec<bool>, &Vec<bool>, &mut Vec<Move>) + Sync + 'a,
    ) -> Self {
        Self { route: Some(Route { append_moves: Box::new(append), stays_allowed }), ..self }
    }
}

fn places_of(bits: &[bool], value: bool) -> Vec<usize> {
    (0..bits.len()).filter(|&place| bits[place] == value).collect()
}

/// The items of the first set that the second lacks.
fn lost(first: &[bool], second: &[bool]) -> impl DoubleEndedIterator<Item = usize> {
    (0..first.len()).filter(|&item| first[item] & !second[item])
}
