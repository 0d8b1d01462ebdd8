//! The updates that spaces bring. Every proposal is symmetric: it offers a move and its reverse equally often.

use skewjump_core::groups::{Categories, Counts, Residues, Shape, Space, Subsets};
use skewjump_core::{Choices, Stride, UpdateKind};

use super::members::Members;

#[derive(Clone, Debug)]
pub(crate) enum Proposal {
    /// Swaps a bit that is on for one that is off or, given `Subsets`, a member for a non-member.
    SwapMembers(Members, Option<Subsets>),
    /// Swaps the values of two entries.
    SwapValues(Values),
    /// Exchanges two values throughout the state, or adds one amount to all residues.
    Relabel(Values),
    Transfer(Counts),
    SwapCounts(Counts),
    /// Makes two transfers that keep the margins of a table, given the widths that the table could have.
    Rectangle(Counts, Vec<usize>),
}

/// Entries with a few values each.
#[derive(Clone, Debug)]
pub(crate) enum Values {
    Categories(Categories),
    Residues(Residues),
}

impl Proposal {
    /// The proposals of a space. With `plain`, only the swap of bits is kept.
    pub fn all_of(space: &impl Space, plain: bool) -> Vec<Self> {
        let is_swapped = space.is_binary() && space.generators() > 1;
        let swap_members = |subsets| Self::SwapMembers(Members::default(), subsets);
        let mut all = Vec::from_iter(is_swapped.then(|| swap_members(None)));
        let values = match space.shape() {
            _ if plain || space.generators() == 0 => return all,
            Shape::Subsets(subsets) => return vec![swap_members(Some(subsets))],
            Shape::Counts(counts) => {
                let cells = counts.cells();
                let widths = (2..=cells / 2).filter(|&width| cells.is_multiple_of(width));
                all.extend([Self::Transfer(counts), Self::SwapCounts(counts)]);
                all.extend((cells >= 4).then(|| Self::Rectangle(counts, widths.collect())));
                return all;
            }
            Shape::Categories(categories) => Values::Categories(categories.clone()),
            shape @ Shape::Residues(ring) if shape.small_order().is_some() => {
                Values::Residues(ring)
            }
            _ => return all,
        };
        if values.entries() > 1 {
            all.extend((!is_swapped).then(|| Self::SwapValues(values.clone())));
            all.push(Self::Relabel(values));
        }
        all
    }

    /// The proposal's name and cost, given the nanoseconds of two moves and of a log density from scratch.
    pub fn kind(&self, swap: f64, density: f64) -> UpdateKind {
        match self {
            Self::SwapMembers(_, None) | Self::SwapValues(_) => UpdateKind::new("swap", swap),
            Self::SwapMembers(..) | Self::SwapCounts(_) => {
                UpdateKind::new("swap", 20.0 + 0.5 * swap)
            }
            // Relabelling only joins images of one mode, so it is no sign that the chain mixes.
            Self::Relabel(values) => {
                UpdateKind::new("relabel", 2.0 * density + 8.0 * values.entries() as f64)
                    .reflection()
            }
            Self::Transfer(_) => UpdateKind::new("transfer", 40.0 + 0.5 * swap),
            Self::Rectangle(..) => UpdateKind::new("rectangle", 60.0 + swap),
        }
    }

    /// Prepares for attempts with no other move between them.
    pub fn begin<S: Space>(&mut self, space: &S, state: &S::State) {
        match self {
            Self::SwapMembers(members, None) => {
                members.list(space.generators(), |item| !space.leads_up(state, item));
            }
            Self::SwapMembers(members, Some(subsets)) => {
                members.list(subsets.items(), |item| S::entry(state, item) == 1);
            }
            _ => {}
        }
    }

    /// Appends the strides of one offer, which may be none. `entry` reads the state.
    pub fn draw(
        &mut self,
        entry: &dyn Fn(usize) -> i64,
        choices: &mut impl Choices,
        strides: &mut Vec<Stride>,
    ) {
        match self {
            Self::SwapMembers(members, subsets) => match (members.draw(choices), subsets) {
                (Some([a, b]), Some(space)) => {
                    strides.extend(space.generator(a, b).map(|swap| (swap, 1)))
                }
                (pair, _) => strides.extend(pair.into_iter().flatten().map(|bit| (bit, 1))),
            },
            Self::SwapValues(values) => {
                let [first, second] = two_of(values.entries(), choices);
                let [a, b] = [first, second].map(entry);
                if a != b && a < values.size(second) && b < values.size(first) {
                    strides.extend([values.stride(first, a, b), values.stride(second, b, a)]);
                }
            }
            Self::Relabel(values) => values.relabel(entry, choices, strides),
            Self::Transfer(space) => {
                let pair = two_of(space.cells(), choices);
                transfer(space, &[pair], entry, choices, strides);
            }
            Self::SwapCounts(space) => {
                let [from, to] = two_of(space.cells(), choices);
                strides.extend(stride_between(space, [from, to], entry(from) - entry(to)));
            }
            Self::Rectangle(space, widths) => {
                let pairs = corners(space.cells(), widths, choices);
                transfer(space, pairs.as_ref().map_or(&[], |both| both), entry, choices, strides);
            }
        }
    }

    /// Notes that the last offer was taken.
    pub fn taken(&mut self) {
        if let Self::SwapMembers(members, _) = self {
            members.exchange();
        }
    }
}

impl Values {
    fn entries(&self) -> usize {
        match self {
            Self::Categories(space) => space.sizes().len(),
            Self::Residues(space) => space.generators(),
        }
    }

    fn size(&self, place: usize) -> i64 {
        match self {
            Self::Categories(space) => space.sizes()[place].into(),
            Self::Residues(space) => space.order().into(),
        }
    }

    fn stride(&self, place: usize, from: i64, to: i64) -> Stride {
        match self {
            Self::Categories(space) => (space.generator_between(place, from as u32, to as u32), 1),
            Self::Residues(_) => (place, to - from),
        }
    }

    /// Relabels the entries that have as many values as a randomly chosen entry. Entries of another size presumably
    /// mean something else, and are left alone.
    fn relabel(
        &self,
        entry: &dyn Fn(usize) -> i64,
        choices: &mut impl Choices,
        strides: &mut Vec<Stride>,
    ) {
        let size = self.size(choices.uniform(self.entries()));
        if size == 1 {
            return;
        }
        let [a, b] = two_of(size as usize, choices).map(|value| value as i64);
        if matches!(self, Self::Residues(_)) && choices.chance(0.5) {
            return strides.extend((0..self.entries()).map(|place| (place, b - a)));
        }
        let alike = (0..self.entries()).filter(|&place| self.size(place) == size);
        let changed =
            alike.map(|place| (place, entry(place))).filter(|&(_, value)| value == a || value == b);
        strides.extend(changed.map(|(place, value)| self.stride(place, value, a + b - value)));
    }
}

/// Two different numbers below `count`, in a random order.
fn two_of(count: usize, choices: &mut impl Choices) -> [usize; 2] {
    let (first, second) = (choices.uniform(count), choices.uniform(count - 1));
    [first, second + usize::from(second >= first)]
}

/// Two pairs of cells `[from, to]`: the corners of a rectangle in a table of one of these widths, or any four cells.
fn corners(cells: usize, widths: &[usize], choices: &mut impl Choices) -> Option<[[usize; 2]; 2]> {
    let Some(&width) = widths.get(choices.uniform(widths.len() + 1)) else {
        let pairs = [two_of(cells, choices), two_of(cells, choices)];
        return pairs[0].iter().all(|cell| !pairs[1].contains(cell)).then_some(pairs);
    };
    let [upper, lower] = two_of(cells / width, choices).map(|row| row * width);
    let [left, right] = two_of(width, choices);
    Some([[upper + left, upper + right], [lower + right, lower + left]])
}

/// Moves one amount within each pair of cells. The amount's law depends only on the pairs' sums, which the move keeps.
/// Half the time the amount is on the scale of multinomial noise, and otherwise of any order of magnitude.
fn transfer(
    space: &Counts,
    pairs: &[[usize; 2]],
    entry: &dyn Fn(usize) -> i64,
    choices: &mut impl Choices,
    strides: &mut Vec<Stride>,
) {
    let sums = pairs.iter().map(|&[from, to]| entry(from) + entry(to));
    let Some(sum) = sums.min().filter(|&sum| sum > 0) else { return };
    let most = match choices.chance(0.5) {
        true => (2 * sum).isqrt(),
        false => sum >> choices.uniform(sum.ilog2() as usize + 1),
    };
    let amount = 1 + choices.uniform(most as usize) as i64;
    if pairs.iter().all(|&[from, _]| entry(from) >= amount) {
        strides.extend(pairs.iter().filter_map(|&pair| stride_between(space, pair, amount)));
    }
}

fn stride_between(space: &Counts, [from, to]: [usize; 2], amount: i64) -> Option<Stride> {
    let generator = space.generator(from, to).filter(|_| amount != 0)?;
    Some((generator, if from < to { amount } else { -amount }))
}
