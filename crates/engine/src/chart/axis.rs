//! Axis ranges and tick marks that survive any finite data.

/// An interval of values, held as base-10 logarithms if the axis is logarithmic.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    log: bool,
}

/// Labels, each with its fraction of the way along the axis.
#[derive(Default)]
pub(super) struct Ticks {
    pub marks: Vec<(f64, String)>,
    /// What has been subtracted from the labels to keep them short.
    pub offset: Option<String>,
}

impl Ticks {
    /// The label of an axis called `name`, which states any offset of its ticks.
    pub fn titled(&self, name: &str) -> String {
        self.offset.as_ref().map_or(name.to_owned(), |offset| format!("{name} (add {offset})"))
    }
}

impl Axis {
    /// The smallest axis of positive length that holds every value it can show.
    pub fn fit(values: impl Iterator<Item = f64>, log: bool) -> Self {
        let shown = values.map(|v| if log { v.log10() } else { v }).filter(|v| v.is_finite());
        let (low, high) =
            shown.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let resolution = if log { 1e-9 } else { (size * 1e-13).max(1e-305) };
        let margin = match high - low > resolution {
            true => 0.0,
            false if log || size < 1e-303 => 1.0,
            false => size / 10.0,
        };
        Self { low, high, log }.extended(margin)
    }

    fn extended(self, margin: f64) -> Self {
        let (low, high) = ((self.low - margin).max(f64::MIN), (self.high + margin).min(f64::MAX));
        Self { low, high, ..self }
    }

    /// Half the length, which unlike the length cannot overflow.
    pub fn radius(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    /// The axis with a little room added at both ends.
    pub fn padded(self) -> Self {
        self.extended(self.radius() * 0.08)
    }

    /// The axis grown about its centre to at least this radius.
    pub fn grown_to(self, radius: f64) -> Self {
        self.extended((radius - self.radius()).max(0.0))
    }

    /// How far along the axis a value lies; not finite if the axis cannot show it.
    pub fn fraction(self, value: f64) -> f64 {
        let value = if self.log { value.log10() } else { value };
        (value / 2.0 - self.low / 2.0) / self.radius()
    }

    /// Tick marks at round values, about `count` of them at most.
    pub fn ticks(self, count: f64) -> Ticks {
        let mut ticks = match self.log {
            true => self.log_ticks(count),
            false => self.linear_ticks(self.low, self.high, count),
        };
        ticks.marks.retain(|(at, _)| (-1e-9..=1.0 + 1e-9).contains(at));
        ticks
    }

    fn log_ticks(self, count: f64) -> Ticks {
        let decades = self.high - self.low;
        if decades < 1.0 {
            let high = 10f64.powf(self.high).min(f64::MAX);
            return self.linear_ticks(10f64.powf(self.low), high, count);
        }
        let digits: &[i64] = if decades * 3.0 <= count.max(6.0) + 2.0 { &[1, 2, 5] } else { &[1] };
        let stride = (decades / count).ceil() as i32;
        let scientific = self.low < -4.0 || self.high >= 6.0;
        let marks = (self.low.floor() as i32..=self.high.ceil() as i32)
            .filter(|power| power % stride == 0)
            .flat_map(|power| digits.iter().map(move |&digit| decimal(digit, power)))
            .map(|value| (self.fraction(value), number(value, scientific)));
        Ticks { marks: marks.collect(), offset: None }
    }

    fn linear_ticks(self, low: f64, high: f64, count: f64) -> Ticks {
        let rough = (high / count - low / count).clamp(1e-307, 1e308);
        let power = rough.log10().floor() as i32;
        let digit = [1, 2, 5].into_iter().find(|&d| decimal(d, power) >= rough).unwrap_or(10);
        let step = decimal(digit, power);
        let (first, last) = ((low / step).floor() as i64, (high / step).ceil() as i64);
        // Ticks are whole multiples of 10^power, so that labels carry no rounding noise.
        let base = if first.abs() * digit >= 100_000 { first * digit / 100 * 100 } else { 0 };
        let size = decimal((first * digit - base).abs().max((last * digit - base).abs()), power);
        let scientific = power < -4 || size >= 1e6;
        let marks = (first..=last).map(|index| {
            let text = number(decimal(index * digit - base, power), scientific);
            (self.fraction(decimal(index * digit, power)), text)
        });
        let offset = decimal(base, power);
        let offset = (base != 0).then(|| number(offset, !(1e-4..1e9).contains(&offset.abs())));
        Ticks { marks: marks.collect(), offset }
    }
}

/// `digits` times 10^`power`, correctly rounded, which a product would not be.
fn decimal(digits: i64, power: i32) -> f64 {
    format!("{digits}e{power}").parse().unwrap_or(f64::NAN)
}

fn number(value: f64, scientific: bool) -> String {
    if scientific && value != 0.0 { format!("{value:e}") } else { value.to_string() }
}
