use skewjump_core::rand::{Rng, RngExt};

/// A neighbour's place and its coupling, in quanta.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub place: u32,
    pub weight: i32,
}

/// The links of every spin, end to end.
#[derive(Clone, Debug)]
pub(super) struct Links {
    starts: Vec<usize>,
    all: Vec<Link>,
}

impl Links {
    pub fn with_capacity(links: usize) -> Self {
        Self { starts: vec![0], all: Vec::with_capacity(links) }
    }

    pub fn push_spin(&mut self, links: impl Iterator<Item = Link>) {
        self.all.extend(links);
        self.starts.push(self.all.len());
    }

    #[inline(always)]
    pub fn of(&self, place: usize) -> &[Link] {
        &self.all[self.starts[place]..self.starts[place + 1]]
    }

    pub fn total_weight(&self, place: usize) -> usize {
        self.of(place).iter().map(|link| link.weight.unsigned_abs() as usize).sum()
    }

    /// A uniformly random link with the place that it leads from, unless there is none.
    #[inline]
    pub fn random(&self, rng: &mut impl Rng) -> Option<(usize, Link)> {
        let number = (!self.all.is_empty()).then(|| rng.random_range(0..self.all.len()))?;
        Some((self.starts.partition_point(|&start| start <= number) - 1, self.all[number]))
    }
}
