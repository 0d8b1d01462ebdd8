//! A numbered list of tuples of digits, in which neighbours differ little.

/// The most states that are summed one by one.
pub(super) const MOST_STATES: usize = 1 << 20;
/// The most prefixes that a listing may visit. One that needs more is lost in dead ends, and is given up.
const MOST_PREFIXES: usize = 8 * MOST_STATES;
/// Each tuple is stored in one word, so it has at most this many digits that can vary.
pub(super) const MOST_DIGITS: usize = u64::BITS as usize;

pub(super) struct Tuples {
    /// The first bit of each digit in a code, and the mask of its bits.
    fields: Vec<(u32, u64)>,
    codes: Vec<u64>,
}

impl Tuples {
    /// The tuples whose digits lie below `radices` and each satisfy `may_follow(prefix, digit)`, unless they are
    /// too many. The last digit changes fastest, and each runs up and down by turns, as in a Gray code.
    pub fn list(radices: &[usize], may_follow: impl Fn(&[usize], usize) -> bool) -> Option<Self> {
        let (mut fields, mut used) = (Vec::new(), 0);
        for radix in radices {
            let width = radix.next_power_of_two().ilog2();
            fields.push((used % u64::BITS, (1 << width) - 1));
            used += width;
        }
        if used > u64::BITS || radices.len() > MOST_DIGITS {
            return None;
        }
        let tuples = Self { fields, codes: Vec::new() };
        let (prefix, descends) = (Vec::new(), vec![false; radices.len()]);
        let mut search = Search { radices, may_follow, tuples, prefix, descends, prefixes: 0 };
        search.extend(0).map(|()| search.tuples)
    }

    pub fn count(&self) -> usize {
        self.codes.len()
    }

    /// Calls `read` with the digits of the tuple that has this number.
    pub fn read<T>(&self, number: usize, read: impl FnOnce(&[usize]) -> T) -> T {
        let (code, mut digits) = (self.codes[number], [0; MOST_DIGITS]);
        for (digit, &(first, mask)) in digits.iter_mut().zip(&self.fields) {
            *digit = (code >> first & mask) as usize;
        }
        read(&digits[..self.fields.len()])
    }
}

struct Search<'a, F> {
    radices: &'a [usize],
    may_follow: F,
    tuples: Tuples,
    prefix: Vec<usize>,
    /// For each place, whether its digit runs downwards next time.
    descends: Vec<bool>,
    prefixes: usize,
}

impl<F: Fn(&[usize], usize) -> bool> Search<'_, F> {
    /// Lists all tuples that begin with the current prefix, whose code is `code`. Returns `None` if they are too many.
    fn extend(&mut self, code: u64) -> Option<()> {
        let place = self.prefix.len();
        let Some(&radix) = self.radices.get(place) else {
            self.tuples.codes.push(code);
            return (self.tuples.count() <= MOST_STATES).then_some(());
        };
        skewjump_core::deadline::check();
        self.prefixes += 1;
        let descends = self.descends[place];
        self.descends[place] = !descends;
        for turn in 0..radix {
            let digit = if descends { radix - 1 - turn } else { turn };
            if (self.may_follow)(&self.prefix, digit) {
                self.prefix.push(digit);
                self.extend(code | (digit as u64) << self.tuples.fields[place].0)?;
                self.prefix.pop();
            }
        }
        (self.prefixes <= MOST_PREFIXES).then_some(())
    }
}
