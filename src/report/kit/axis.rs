//! A linear scale with round ticks.

/// Beyond this a value is no measurement, and sums of such would overflow.
const LARGEST: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
}

pub fn is_drawable(value: f64) -> bool {
    value.abs() < LARGEST
}

impl Axis {
    /// The least that holds the values. It is never empty.
    pub fn over(values: impl IntoIterator<Item = f64>) -> Self {
        let ends = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.into_iter().filter(|value| is_drawable(*value)).fold((LARGEST, -LARGEST), ends);
        let least = 1e-9 * low.abs().max(1.0);
        match high - low {
            span if span < 0.0 => Self { low: 0.0, high: 1.0 },
            span if span < least => Self { low, high }.widened_to(least.max(1.0)),
            _ => Self { low, high },
        }
    }

    pub fn span(self) -> f64 {
        self.high - self.low
    }

    pub fn widened_to(self, span: f64) -> Self {
        let margin = (span - self.span()).max(0.0) / 2.0;
        Self { low: self.low - margin, high: self.high + margin }
    }

    /// 0 at the low end and 1 at the high.
    pub fn share(self, value: f64) -> f64 {
        (value - self.low) / self.span()
    }

    /// 1, 2 or 5 times a power of ten, that cuts the axis into at most `parts`.
    pub fn step(self, parts: f64) -> f64 {
        let least = self.span() / parts;
        let power = 10f64.powf(least.log10().floor());
        power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0)
    }

    pub fn ticks(self, parts: f64) -> Vec<(f64, String)> {
        let step = self.step(parts.max(2.0));
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let counts = (self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64;
        counts.map(|count| count as f64 * step).map(|value| (value, format!("{value:.decimals$}"))).collect()
    }
}
