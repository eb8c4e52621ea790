//! Round numbers for axes and colour bars.

/// The least of 1, 2, 5 times a power of ten that is at least `size`.
pub fn round_step(size: f64) -> f64 {
    round_up(size, &[1.0, 2.0, 5.0, 10.0])
}

/// The next number from `size` up that reads well at the end of a colour bar.
pub fn round_limit(size: f64) -> f64 {
    round_up(size, &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0])
}

fn round_up(size: f64, mantissas: &[f64]) -> f64 {
    let decade = 10f64.powf(size.log10().floor());
    let mut candidates = mantissas.iter().map(|value| value * decade);
    candidates.find(|&value| value >= size * (1.0 - 1e-9)).unwrap_or(size)
}

/// At most `max_intervals` + 1 round values in the range.
pub fn ticks([low, high]: [f64; 2], max_intervals: usize) -> Vec<f64> {
    let step = round_step((high - low) / max_intervals as f64);
    let first = (low / step - 1e-9).ceil();
    let values = (0..=max_intervals).map(|k| (first + k as f64) * step);
    values.take_while(|&value| value <= high + 1e-9 * step).collect()
}

/// `value` to at most `digits` significant digits, with no trailing zeros and a true minus sign.
pub fn short(value: f64, digits: usize) -> String {
    crate::text::significant(value, digits).replace('-', "−")
}

/// As [`short`], with a power of ten from 10,000 on.
pub fn large(value: f64) -> String {
    match crate::text::significant(value, 4).parse::<f64>() {
        Ok(rounded) if rounded >= 1e4 => format!("{rounded:e}"),
        _ => short(value, 4),
    }
}

/// A time to a hundredth of `unit` or finer, always with the same number of decimals.
pub fn clock(time: f64, unit: f64) -> String {
    let decimals = (2.0 - unit.log10()).round().clamp(0.0, 12.0) as usize;
    format!("{time:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_inside_the_range() {
        let labels = |range| ticks(range, 6).iter().map(|&tick| short(tick, 6)).collect::<Vec<_>>();
        assert_eq!(labels([-0.3, 0.3]), ["−0.3", "−0.2", "−0.1", "0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels([1e-5, 5.5e-5]), ["1e−5", "2e−5", "3e−5", "4e−5", "5e−5"]);
    }
}
