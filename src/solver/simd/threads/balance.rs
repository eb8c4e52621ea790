//! Load balancing: how much of a pass each thread gets. An efficiency core is slower than the
//! others. So is a core whose other hardware thread is busy, which may change many times a second.

/// A thread's share grows by this times its lead, which is how early it finishes over the mean
/// time. A design choice: the shares settle in about 1/`GAIN` passes, and a larger gain would
/// follow noise.
const GAIN: f64 = 0.02;
/// A smaller lead is ignored, because moving whole batches cannot even it out. A design choice.
const DEAD_BAND: f64 = 0.02;
/// A larger lead comes from a stall and is clamped, so that one stall moves a share by under 0.5 %.
const MAX_LEAD: f64 = 0.25;
/// The smallest share, over the mean. A design choice: a thread with almost no work could not show
/// that it has become faster.
const MIN_SHARE: f64 = 0.3;

/// The share of each thread, with a mean of about 1.
pub struct LoadBalance(Vec<f64>);

impl LoadBalance {
    pub fn even(threads: usize) -> Self {
        Self(vec![1.0; threads])
    }

    /// Among the first `threads`, the fraction of the work at which each one's share ends. The last
    /// is exactly 1.
    pub fn ends(&self, threads: usize) -> impl Iterator<Item = f64> {
        let (total, mut sum) = (self.0[..threads].iter().sum::<f64>(), 0.0);
        self.0[..threads].iter().map(move |share| {
            sum += share;
            sum / total
        })
    }

    /// Whether the first thread has been faster than the last of the first `threads`.
    pub fn is_first_faster(&self, threads: usize) -> bool {
        self.0[0] > self.0[threads - 1]
    }

    /// Updates the shares from the `times` at which the first threads finished their parts of one
    /// pass.
    pub fn update(&mut self, times: &[f64]) {
        let shares = &mut self.0[..times.len()];
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        if mean == 0.0 {
            return;
        }
        for (share, time) in shares.iter_mut().zip(times) {
            let lead = 1.0 - time / mean;
            *share *=
                1.0 + GAIN * (lead.clamp(-MAX_LEAD, MAX_LEAD) - lead.clamp(-DEAD_BAND, DEAD_BAND));
        }
        let scale = self.0.len() as f64 / self.0.iter().sum::<f64>();
        self.0.iter_mut().for_each(|share| *share = (*share * scale).max(MIN_SHARE));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The longest time of the last pass over the least that the `speeds` allow.
    fn after(passes: usize, shares: &mut LoadBalance, speeds: [f64; 4]) -> f64 {
        let mut times = [0.0; 4];
        for _ in 0..passes {
            let ends: Vec<f64> = [0.0].into_iter().chain(shares.ends(4)).collect();
            assert_eq!(ends[4], 1.0);
            times = std::array::from_fn(|k| (ends[k + 1] - ends[k]) / speeds[k]);
            shares.update(&times);
        }
        times.into_iter().fold(0.0, f64::max) * speeds.iter().sum::<f64>()
    }

    #[test]
    fn slow_cores_get_less_and_win_it_back_when_they_recover() {
        let mut shares = LoadBalance::even(4);
        assert_eq!(after(1, &mut shares, [1.0, 1.0, 0.5, 0.5]), 1.5);
        assert!(after(200, &mut shares, [1.0, 1.0, 0.5, 0.5]) < 1.04 && shares.is_first_faster(4));
        after(10_000, &mut shares, [1e-3, 1.0, 1.0, 1.0]);
        assert!(!shares.is_first_faster(4));
        assert!(after(500, &mut shares, [1.0; 4]) < 1.04);
    }

    #[test]
    fn one_stall_or_a_clock_that_stands_still_hardly_moves_them() {
        let mut shares = LoadBalance::even(2);
        shares.update(&[0.0, 0.0]);
        shares.update(&[1e-5, 1.0]);
        assert!((shares.ends(2).next().unwrap() - 0.5).abs() < 0.003);
    }
}
