//! The updates of replicas: flips of all spins, of a pair, and of Houdayer's clusters.

use skewjump_core::rand::RngExt;
use skewjump_core::{BYTES, Balance, Bytes};

use super::Replicas;
use super::rule::{Heat, Row, Rule, draw};

/// The number of random spins that vote on whether two replicas mostly differ. It is odd, so there is no tie.
const VOTERS: usize = 9;

impl Replicas<'_> {
    /// Offers each replica its mirror image, by Barker's rule. Returns how many took it.
    pub fn mirror(&mut self, powers: &[f64]) -> u64 {
        let (scale, mut moves) = (self.scale(), 0);
        for (pack, powers) in self.packs.iter_mut().zip(powers.chunks(BYTES)) {
            let mut costs = [0_i64; BYTES];
            let with_fields = self.wiring.fields.iter().zip(&pack.spins).filter(|&(&h, _)| h != 0);
            self.width.on_arrays(
                #[inline(always)]
                || {
                    for (&field, up) in with_fields {
                        for (cost, up) in costs.iter_mut().zip(std::hint::black_box(up).0) {
                            *cost = cost.wrapping_add(if up != 0 { -field } else { field }.into());
                        }
                    }
                },
            );
            let mut taken = Bytes::default();
            for (lane, &power) in powers.iter().enumerate() {
                let log_ratio = -scale * power * costs[lane] as f64;
                if self.rng.random::<f64>() < Balance::Barker.rate(log_ratio) {
                    (taken.0[lane], moves) = (-1, moves + 1);
                    pack.energies[lane] += 2 * costs[lane];
                    pack.ones[lane] = pack.spins.len() as i32 - pack.ones[lane];
                    self.wiring.matrix.iter().for_each(|matrix| pack.fields.mirror(matrix, lane));
                }
            }
            for spin in &mut pack.spins {
                spin.0 = std::array::from_fn(|lane| spin.0[lane] ^ taken.0[lane]);
            }
        }
        moves
    }

    /// Offers each replica to flip both ends of one random coupling, by the rule of a sweep. Returns how many did.
    /// Where the ends differ that is a swap. Uncoupled pairs would gain nothing from moving together.
    pub fn flip_pair(&mut self, powers: &[f64]) -> u64 {
        let (scale, mut moves) = (self.scale(), 0);
        for (number, powers) in powers.chunks(BYTES).enumerate() {
            let Some((ends, weight)) = self.random_coupling() else { return 0 };
            let (pack, mut thresholds) = (&mut self.packs[number], [Row::default()]);
            draw(&mut self.thresholds, self.width, &mut thresholds);
            self.width.on_arrays(
                #[inline(always)]
                || {
                    let rule = Rule::new(&Heat::new(powers, scale));
                    let fields =
                        [pack.field(self.wiring, ends[0]), pack.field(self.wiring, ends[1])];
                    let (mut costs, mut rounded) = ([0; BYTES], [0.0; BYTES]);
                    for lane in 0..BYTES {
                        let (first, second) = (pack.spin(lane, ends[0]), pack.spin(lane, ends[1]));
                        // Each end's cost fits, once the other's pull is taken out.
                        let pull = first * second * weight;
                        costs[lane] =
                            (pull - first * fields[0][lane]) + (pull - second * fields[1][lane]);
                        rounded[lane] = costs[lane] as f32;
                    }
                    let taken = rule.takes(rounded, &thresholds[0]);
                    for lane in (0..powers.len()).filter(|&lane| taken[lane] != 0) {
                        pack.energies[lane] += 2 * i64::from(costs[lane]);
                        moves += 1;
                        for end in ends {
                            pack.flip(lane, end);
                            if let Some(matrix) = &self.wiring.matrix {
                                pack.fields.follow(matrix, lane, end, pack.spin(lane, end) > 0);
                            }
                        }
                    }
                },
            );
        }
        moves
    }

    /// The places of a random coupling's ends, and its weight. `None` if there is no coupling.
    fn random_coupling(&mut self) -> Option<([usize; 2], i32)> {
        if let Some(matrix) = &self.wiring.matrix {
            let count = self.wiring.fields.len();
            let first = self.rng.random_range(0..count);
            let second = (first + 1 + self.rng.random_range(0..count.max(2) - 1)) % count;
            return (first != second).then(|| ([first, second], matrix.weight(first, second)));
        }
        let (place, link) = self.wiring.links.random(&mut self.rng)?;
        Some(([place, link.place as usize], link.weight))
    }

    /// Houdayer's move between two replicas at one power. If they differ at a random spin, both flip the connected
    /// cluster of differing spins around it, which keeps the sum of their energies. Returns the cluster's size.
    ///
    /// Without fields a cluster of agreeing spins serves as well, so the rarer kind is taken: a cluster of nearly all
    /// spins costs most and changes least. The choice is fair, as the move never changes where the replicas differ.
    pub fn exchange_cluster(&mut self, replicas: [usize; 2]) -> usize {
        let [seed, voters @ ..] =
            [(); 1 + VOTERS].map(|()| self.rng.random_range(0..self.wiring.fields.len()));
        if self.wiring.matrix.is_some() {
            return 0;
        }
        let spins = |place| replicas.map(|i| self.packs[i / BYTES].spin(i % BYTES, place));
        let differing = voters.into_iter().filter(|&place| spins(place)[0] != spins(place)[1]);
        let takes_agreeing = self.model.symmetric && 2 * differing.count() > VOTERS;
        self.exchange_around(replicas, seed, takes_agreeing)
    }

    pub(super) fn exchange_around(
        &mut self,
        replicas: [usize; 2],
        seed: usize,
        takes_agreeing: bool,
    ) -> usize {
        let [(first, lane), (second, other)] = replicas.map(|i| (i / BYTES, i % BYTES));
        let (spins, others) = (&self.packs[first], &self.packs[second].spins);
        let is_eligible =
            |place: usize| (spins.spins[place].0[lane] == others[place].0[other]) == takes_agreeing;
        if !is_eligible(seed) {
            return 0;
        }
        let (members, is_member) = &mut self.cluster;
        members.resize(others.len() + 1, 0);
        is_member.resize(others.len(), false);
        let (members, is_member) = (&mut members[..], &mut is_member[..]);
        (members[0], is_member[seed]) = (seed as u32, true);
        let (mut size, mut visited, mut cost) = (1, 0, 0);
        while visited < size {
            let place = members[visited] as usize;
            let mut from_outside = self.wiring.fields[place];
            // This loop has no branch, since the processor could not predict one.
            for link in self.wiring.links.of(place) {
                let next = link.place as usize;
                let is_inside = is_eligible(next);
                from_outside += i32::from(!is_inside) * link.weight * spins.spin(lane, next);
                members[size] = link.place;
                size += usize::from(is_inside & !is_member[next]);
                is_member[next] |= is_inside;
            }
            cost -= i64::from(spins.spin(lane, place) * from_outside);
            visited += 1;
        }
        for ((pack, lane), cost) in [((first, lane), cost), ((second, other), -cost)] {
            let pack = &mut self.packs[pack];
            pack.energies[lane] += 2 * cost;
            members[..size].iter().for_each(|&place| pack.flip(lane, place as usize));
        }
        members[..size].iter().for_each(|&place| is_member[place as usize] = false);
        size
    }
}
