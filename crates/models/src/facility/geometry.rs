//! Each user's order of preference: by distance, then by site number.
//!
//! The nearest few sites are listed, and a tree finds the rest. Users are numbered by their place
//! in a tree of their own, so that the users of one site are close in memory.

use ndarray::ArrayView2;

use super::tree::{Tree, squared_distance};

/// The number of nearest sites that are listed for each user. A rank must fit in a byte, below [`UNLISTED`].
const MOST_LISTED: usize = 32;
/// The rank of a site that is not in a user's list.
pub(super) const UNLISTED: u8 = u8::MAX;
/// The site of a user who has none.
pub(super) const NOWHERE: u32 = u32::MAX;

/// A site as one user sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub site: u32,
    pub rank: u8,
    pub utility: i64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Geometry {
    sites: Tree,
    users: Tree,
    pub decay: f64,
    /// The radius of the sphere along which users go, if they do not go straight.
    pub radius: Option<f64>,
    /// Each user's weight, in the order of the users' tree.
    pub weights: Vec<f64>,
    /// Utilities and loads are kept as integers, so that their sums never drift. `scale` of them make 1.
    scale: f64,
    unit: f64,
    listed: usize,
    /// The `listed` nearest sites of each user in turn, the nearest first. `utilities` has the same layout.
    nearest: Vec<u32>,
    utilities: Vec<i64>,
    /// For each site, the users who list it and at what rank.
    pub listers: Vec<Vec<(u32, u8)>>,
}

impl Geometry {
    pub fn new(sites: ArrayView2<'_, f64>, users: ArrayView2<'_, f64>, decay: f64) -> Self {
        let (sites, users) = (Tree::new(sites), Tree::new(users));
        let listed = sites.len().min(MOST_LISTED);
        let mut nearest = Vec::with_capacity(users.len() * listed);
        let (mut listers, mut closest) = (vec![Vec::new(); sites.len()], Vec::new());
        for user in 0..users.len() {
            sites.search(users.at(user), f64::INFINITY, |distance, site, reach| {
                let rank = closest.partition_point(|&other| other < (distance, site));
                closest.insert(rank, (distance, site));
                closest.truncate(listed);
                if closest.len() == listed {
                    (*reach, _) = closest[listed - 1];
                }
            });
            for (rank, (_, site)) in closest.drain(..).enumerate() {
                nearest.push(site);
                listers[site as usize].push((user as u32, rank as u8));
            }
        }
        listers.iter_mut().for_each(Vec::shrink_to_fit);
        let mut geometry =
            Self { sites, users, decay, listed, nearest, listers, ..Self::default() };
        geometry.weigh(&vec![1.0; geometry.users.len()]);
        geometry
    }

    /// Takes the users' weights in the order of the input.
    pub fn weigh(&mut self, weights: &[f64]) {
        self.weights = (0..weights.len()).map(|user| weights[self.users.row_at(user)]).collect();
        self.tabulate();
    }

    pub fn tabulate(&mut self) {
        self.scale = (61.0 - self.total_weight().log2().floor()).exp2();
        self.unit = self.scale.recip();
        let utilities = self.nearest.iter().enumerate().map(|(entry, &site)| {
            let user = entry / self.listed;
            self.utility_at(user, self.squared_distance(user, site as usize))
        });
        self.utilities = utilities.collect();
    }

    pub fn total_weight(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// A utility or a load as an integer.
    #[inline]
    pub fn scaled(&self, value: f64) -> i64 {
        (value * self.scale) as i64
    }

    /// What a user adds to a site's load. The result is never zero, which a tally would take for an absence.
    #[inline]
    pub fn load(&self, user: usize) -> i64 {
        self.scaled(self.weights[user]).max(1)
    }

    /// The utility of a site to a user of weight 1, given the square of the straight line between them.
    #[inline]
    pub fn falloff(&self, squared_distance: f64) -> f64 {
        let along_arc = |radius: f64| {
            (2.0 * radius * (0.5 * squared_distance.sqrt() / radius).min(1.0).asin()).powi(2)
        };
        (-self.decay * self.radius.map_or(squared_distance, along_arc)).exp()
    }

    /// A sum of utilities or loads as a real number.
    #[inline]
    pub fn real(&self, sum: i64) -> f64 {
        sum as f64 * self.unit
    }

    #[inline]
    pub fn squared_distance(&self, user: usize, site: usize) -> f64 {
        squared_distance(self.users.at(user), self.sites.row(site))
    }

    /// What a user sorts sites by. Any site beats [`NOWHERE`].
    #[inline]
    pub fn order(&self, user: usize, site: u32) -> (f64, u32) {
        match site {
            NOWHERE => (f64::INFINITY, site),
            _ => (self.squared_distance(user, site as usize), site),
        }
    }

    /// The open site that a user likes best, other than `except`.
    #[inline]
    pub fn nearest_open(&self, user: usize, open: &[bool], except: u32) -> Choice {
        let eligible = |site: u32| open[site as usize] && site != except;
        let (sites, utilities) = self.list(user);
        if let Some(rank) = sites.iter().position(|&site| eligible(site)) {
            return Choice { site: sites[rank], rank: rank as u8, utility: utilities[rank] };
        }
        let mut best = (f64::INFINITY, NOWHERE);
        self.sites.search(self.users.at(user), f64::INFINITY, |distance, site, reach| {
            if eligible(site) && (distance, site) < best {
                (best, *reach) = ((distance, site), distance);
            }
        });
        let (distance, site) = best;
        let utility = if site == NOWHERE { 0 } else { self.utility_at(user, distance) };
        Choice { site, rank: UNLISTED, utility }
    }

    /// Visits each site that a user prefers to `bound`, with its utility.
    #[inline]
    pub fn preferred(&self, user: usize, bound: Choice, mut visit: impl FnMut(usize, i64)) {
        if bound.rank == UNLISTED {
            let bound @ (reach, _) = self.order(user, bound.site);
            self.sites.search(self.users.at(user), reach, |distance, site, _| {
                if (distance, site) < bound {
                    visit(site as usize, self.utility_at(user, distance));
                }
            });
        } else {
            let (sites, utilities) = self.list(user);
            for (&site, &utility) in sites[..bound.rank.into()].iter().zip(utilities) {
                visit(site as usize, utility);
            }
        }
    }

    #[inline]
    fn list(&self, user: usize) -> (&[u32], &[i64]) {
        let entries = user * self.listed..(user + 1) * self.listed;
        (&self.nearest[entries.clone()], &self.utilities[entries])
    }

    #[inline]
    fn utility_at(&self, user: usize, squared_distance: f64) -> i64 {
        self.scaled(self.weights[user] * self.falloff(squared_distance))
    }
}
