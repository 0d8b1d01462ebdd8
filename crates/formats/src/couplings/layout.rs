//! Where the lines of a list hold their two labels and their bias.

use super::fields::{MARKS, cells, edge, fields, unquoted};
use crate::error::{Error, quote};
use crate::input::number::{integer, is_word};
use crate::names::{END_NAMES, is_among, is_weight_name};

/// Names that a header may give the bias.
const BIAS_NAMES: [&str; 7] = ["bias", "weight", "value", "coupling", "coefficient", "w", "q"];
/// Further names for the bias, trusted only if no other column could hold it. The empty name matches pandas' `0`.
const LONE_NAMES: [&str; 14] = [
    "", "j", "jij", "j_ij", "qij", "q_ij", "x", "c", "n", "coef", "coeff", "strength", "cost",
    "capacity",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// `u v bias`.
    Weighted,
    /// `u v`, with a bias of 1.
    Unweighted,
    /// `u v {'weight': 2}`, as NetworkX writes an edge.
    Attributes,
    /// Cells separated by `mark`, under a header of `width` names that gives the `places` of the labels and bias.
    Named { mark: char, width: usize, places: Places },
}

/// The columns of the two labels, and that of the bias if there is one.
pub(super) type Places = ([usize; 2], Option<usize>);

impl Layout {
    /// The layout of the entries below a line, if that line names the columns.
    pub(super) fn of_header(text: &str) -> Option<Self> {
        MARKS.into_iter().find_map(|mark| {
            let names: Vec<&str> = cells(text, mark).take(1000).map(unquoted).collect();
            let places = places(&names)
                .filter(|_| names.iter().all(|name| ["", "0"].contains(name) || is_word(name)))?;
            Some(Self::Named { mark, width: names.len(), places })
        })
    }

    /// Whether a header that changes the usual order could as well be a title, like `My coupling test`.
    pub(super) fn may_be_prose(self, header: &str) -> bool {
        let is_known =
            |name| is_among(unquoted(name), &END_NAMES) || is_among(unquoted(name), &BIAS_NAMES);
        matches!(self, Self::Named { mark: ' ', places: (ends, _), .. } if ends != [0, 1])
            && !cells(header, ' ').all(is_known)
    }

    /// The layout shifted right by a column of row names, to which R gives no heading.
    pub(super) fn after_row_names(self) -> Self {
        let Self::Named { mark, width, places: (ends, bias) } = self else { return self };
        let places = (ends.map(|at| at + 1), bias.map(|at| at + 1));
        Self::Named { mark, width: width + 1, places }
    }

    pub(super) fn is_weighted(self) -> bool {
        !matches!(self, Self::Unweighted | Self::Named { places: (_, None), .. })
    }

    pub(super) fn form(self) -> &'static str {
        match self {
            Self::Weighted => "`label label bias`",
            Self::Unweighted => "`label label`",
            Self::Attributes => "`label label {attributes}`",
            Self::Named { .. } => "a cell for each name in the header",
        }
    }

    pub(super) fn bias(self, text: &str) -> Option<&str> {
        self.entry(text).map(|[_, _, bias]| bias)
    }

    /// The two labels and the bias on a line. The bias is 1 where the list has none.
    pub(super) fn entry(self, text: &str) -> Option<[&str; 3]> {
        match self {
            Self::Weighted => fields(text),
            Self::Unweighted => edge(text).map(|[u, v]| [u, v, "1"]),
            Self::Attributes => {
                let (ends, attributes) = text.strip_suffix('}')?.split_once('{')?;
                let ([u, v], weight) =
                    (edge(ends.trim_end_matches(MARKS))?, attributes.split_once("'weight':"));
                let weight = weight.map_or(Some("1"), |(_, rest)| rest.split(',').next())?;
                // NumPy prints a number as `np.float64(2.0)`.
                Some([u, v, weight.rsplit('(').next()?.trim_matches([' ', ')'])])
            }
            Self::Named { mark, width, places: ([u, v], bias) } => {
                let mut entry = ["", "", if bias.is_some() { "" } else { "1" }];
                for (place, cell) in cells(text, mark).enumerate() {
                    match [Some(u), Some(v), bias].iter().position(|&at| at == Some(place)) {
                        Some(field) => entry[field] = unquoted(cell),
                        None if place >= width => return None,
                        None => {}
                    }
                }
                (!entry.contains(&"")).then_some(entry)
            }
        }
    }
}

/// Finds the columns of the two labels and of the bias from their names. A nameless column is an index.
pub(super) fn places(names: &[&str]) -> Option<Places> {
    let among =
        |known| (0..names.len()).filter(|&at| is_among(names[at], known)).collect::<Vec<_>>();
    let (mut ends, biases) = (among(&END_NAMES[..]), among(&BIAS_NAMES));
    if let [first, second, ..] = names
        && first
            .strip_suffix('1')
            .is_some_and(|stem| stem.len() > 2 && *second == format!("{stem}2"))
    {
        ends = vec![0, 1];
    }
    // If two other columns name the ends, `id` and `label` describe the edge itself.
    let may_name_edge = |at: usize| is_among(names[at], &["id", "label"]);
    let others_suffice = ends.iter().filter(|&&at| !may_name_edge(at)).count() == 2;
    ends.retain(|&at| !(others_suffice && may_name_edge(at)));
    // Beside `i` and `j`, `J` is the coupling.
    ends.retain(|&at| names[at] != "J" || !names.contains(&"j"));
    let others = (0..names.len()).filter(|at| !names[*at].is_empty() && !biases.contains(at));
    match (&ends[..], &biases[..], &others.collect::<Vec<_>>()[..]) {
        (&[u, v], &[bias], _) | (_, &[bias], &[u, v]) => Some(([u, v], Some(bias))),
        (&[u, v], [], others @ ([_, _] | [_, _, _])) => {
            Some(([u, v], others.iter().copied().find(|at| !ends.contains(at))))
        }
        // pandas writes a Series under the heading `0`, beside its index.
        _ if names == ["", "", "0"] => Some(([0, 1], Some(2))),
        (_, _, &[u, v, ref bias @ ..]) if names[0].is_empty() && bias.len() < 2 => {
            Some(([u, v], bias.first().copied()))
        }
        _ => None,
    }
}

/// Refuses a bias column of non-negative integers under an unusual `name`, since it may as well hold years or codes.
pub(super) fn check_bias(
    name: &str,
    mut cells: impl Iterator<Item = impl AsRef<str>>,
) -> Result<(), Error> {
    let is_known =
        is_among(name, &BIAS_NAMES) || is_among(name, &LONE_NAMES) || is_weight_name(name);
    if is_known || !cells.all(|cell| integer(cell.as_ref()).is_some_and(|whole| whole >= 0)) {
        return Ok(());
    }
    let cause = format!("the whole numbers under {} may be weights or something else", quote(name));
    Err(Error::new(cause).hint("call the column `weight`, or delete it"))
}
