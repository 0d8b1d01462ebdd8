/// A kind of move of any size that a model offers beside its generators: see
/// [`Cursor::update`](crate::Cursor::update).
///
/// ```
/// # use skewjump_core::UpdateKind;
/// let mirror = UpdateKind::new("mirror", 200.0).reflection();
/// assert!(mirror.is_reflection() && !mirror.is_irreducible());
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct UpdateKind {
    name: String,
    cost: f64,
    is_reflection: bool,
    is_irreducible: bool,
    is_unlisted: bool,
}

impl UpdateKind {
    /// A kind with its name in summaries and checkpoints, and the cost of one attempt in
    /// nanoseconds. A factor of three is close enough.
    pub fn new(name: impl Into<String>, cost: f64) -> Self {
        let name = name.into();
        Self { name, cost, is_reflection: false, is_irreducible: false, is_unlisted: false }
    }

    /// Marks an update that always offers the same image of a state, and whose second offer would
    /// undo the first. A run then tries it once at a time, and does not take it for mixing.
    pub fn reflection(self) -> Self {
        Self { is_reflection: true, ..self }
    }

    /// Promises that this update by itself leads from every allowed state to every other. A run
    /// may then do without a local sampler.
    pub fn irreducible(self) -> Self {
        Self { is_irreducible: true, ..self }
    }

    /// Marks an update that no short list of moves adds up to, so that it lists none. That costs Tabu its
    /// direction, if the space [has one](crate::groups::Space::leads_up).
    pub fn unlisted(self) -> Self {
        Self { is_unlisted: true, ..self }
    }

    /// The update's name in summaries and checkpoints.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The cost of one attempt, in nanoseconds.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether the update is a [reflection](UpdateKind::reflection).
    pub fn is_reflection(&self) -> bool {
        self.is_reflection
    }

    /// Whether the update is [irreducible](UpdateKind::irreducible).
    pub fn is_irreducible(&self) -> bool {
        self.is_irreducible
    }

    /// Whether the update is [unlisted](UpdateKind::unlisted).
    pub fn is_unlisted(&self) -> bool {
        self.is_unlisted
    }
}

/// What one attempt at an update did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Updated {
    /// Whether the state may have changed.
    pub moved: bool,
    /// What the attempt cost in nanoseconds, if that is not its kind's [cost](UpdateKind::cost).
    pub cost: Option<f64>,
}

impl Updated {
    /// An attempt at the usual cost, which moved the state or left it.
    #[inline]
    pub fn new(moved: bool) -> Self {
        Self { moved, cost: None }
    }

    /// Sets this attempt's cost in nanoseconds, as for a cluster of a known size. The cost must come from counts and
    /// not from a clock, or a seed would no longer fix a run.
    #[inline]
    #[must_use]
    pub fn costing(self, cost: f64) -> Self {
        Self { cost: Some(cost), ..self }
    }
}
