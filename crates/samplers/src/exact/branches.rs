use skewjump_core::{Choices, Stream, Weights, stream};

/// Probability below which a branch of an update is not split further, so that unbounded loops end.
const NEGLIGIBLE: f64 = 1e-14;

/// Makes a sampler's random decisions so that repeated jumps from one state take every branch once.
#[derive(Default)]
pub(super) struct Branches {
    /// For each decision on the current path, the options not yet finished; the last is in play.
    path: Vec<Vec<(usize, f64)>>,
    depth: usize,
    /// Picks one option at random wherever a branch is negligible. With `None`, every branch is split.
    cutter: Option<Stream>,
}

impl Branches {
    /// Branches that stop splitting once negligible, for an update, which may loop any number of times.
    pub fn truncated() -> Self {
        Self { cutter: Some(stream(0, 0)), ..Self::default() }
    }

    /// The probability of the branch just taken.
    pub fn probability(&self) -> f64 {
        self.path.iter().filter_map(|options| options.last()).map(|&(_, chance)| chance).product()
    }

    /// Turns to the next branch, unless all have been taken.
    pub fn advance(&mut self) -> bool {
        self.depth = 0;
        while let Some(options) = self.path.last_mut() {
            options.pop();
            if !options.is_empty() {
                return true;
            }
            self.path.pop();
        }
        false
    }

    fn decide(&mut self, chances: impl Iterator<Item = f64>) -> usize {
        if self.depth == self.path.len() {
            let mut options = Vec::from_iter(chances.enumerate().filter(|&(_, share)| share > 0.0));
            let is_negligible = self.cutter.is_some() && self.probability() < NEGLIGIBLE;
            if let Some(rng) = self.cutter.as_mut().filter(|_| is_negligible && options.len() > 1) {
                let chances: Vec<f64> = options.iter().map(|&(_, chance)| chance).collect();
                let (option, _) = options[rng.weighted(&chances[..])];
                options = vec![(option, 1.0)];
            }
            self.path.push(options);
        }
        self.depth += 1;
        self.path[self.depth - 1].last().map_or(0, |&(option, _)| option)
    }
}

impl Choices for Branches {
    fn chance(&mut self, probability: f64) -> bool {
        let probability = probability.clamp(0.0, 1.0);
        self.decide([1.0 - probability, probability].into_iter()) == 1
    }

    fn uniform(&mut self, count: usize) -> usize {
        self.decide(std::iter::repeat_n(1.0 / count as f64, count))
    }

    fn weighted(&mut self, weights: &(impl Weights + ?Sized)) -> usize {
        let total = weights.total();
        self.decide((0..weights.count()).map(|index| weights.weight(index) / total))
    }
}
