//! Gauss–Legendre rules on [-1, 1] and the Lagrange basis through their nodes.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::MAX_NODES;

/// The most points that any caller asks for: the flow rates use 16.
const MAX_POINTS: usize = 16;

/// The Legendre polynomial Pₙ and its derivative at `x`.
pub fn legendre(n: usize, x: f64) -> (f64, f64) {
    let (mut previous, mut value, mut slope) = (0.0, 1.0, 0.0);
    for k in (0..n).map(|k| k as f64) {
        slope = (k + 1.0) * value + x * slope;
        (previous, value) = (value, ((2.0 * k + 1.0) * x * value - k * previous) / (k + 1.0));
    }
    (value, slope)
}

/// A Gauss–Legendre rule, exact to degree 2n − 1. Its nodes ascend.
#[derive(Debug)]
pub struct Gauss {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
    /// 1 / ∏ (xᵢ − xⱼ) over j ≠ i.
    scales: Vec<f64>,
}

impl Gauss {
    /// The rule with `points` nodes, 1 to 16.
    pub fn of(points: usize) -> &'static Self {
        static RULES: LazyLock<Vec<Gauss>> =
            LazyLock::new(|| (1..=MAX_POINTS).map(Gauss::compute).collect());
        &RULES[points - 1]
    }

    fn compute(n: usize) -> Self {
        let root = |i: usize| {
            let guess = -(PI * (i as f64 + 0.75) / (n as f64 + 0.5)).cos();
            (0..8).fold(guess, |x, _| {
                let (value, slope) = legendre(n, x);
                x - value / slope
            })
        };
        let nodes: Vec<f64> = (0..n).map(root).collect();
        let weight = |&x: &f64| 2.0 / ((1.0 - x * x) * legendre(n, x).1.powi(2));
        let scale = |i: usize| {
            let others = (0..n).filter(|&j| j != i);
            others.map(|j| 1.0 / (nodes[i] - nodes[j])).product()
        };
        Self {
            weights: nodes.iter().map(weight).collect(),
            scales: (0..n).map(scale).collect(),
            nodes,
        }
    }

    /// Pairs of node and weight.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }

    /// The Lagrange polynomials at `x`, for a rule of at most [`MAX_NODES`] nodes.
    #[inline]
    pub fn values(&self, x: f64) -> [f64; MAX_NODES] {
        self.values_and_slopes(x).0
    }

    /// [`Self::values`] where the number of nodes is known, so that the loops unroll.
    #[inline(always)]
    pub fn values_of<const N: usize>(&self, x: f64) -> [f64; N] {
        let (nodes, mut values) = (&self.nodes[..N], [0.0; N]);
        values.copy_from_slice(&self.scales);
        let (mut left, mut right) = (1.0, 1.0);
        for i in 0..N {
            (values[i], left) = (values[i] * left, left * (x - nodes[i]));
        }
        for i in (0..N).rev() {
            (values[i], right) = (values[i] * right, right * (x - nodes[i]));
        }
        values
    }

    /// The Lagrange polynomials and their derivatives at `x`.
    #[inline]
    pub fn values_and_slopes(&self, x: f64) -> ([f64; MAX_NODES], [f64; MAX_NODES]) {
        let (mut values, mut slopes) = ([0.0; MAX_NODES], [0.0; MAX_NODES]);
        // Products of (x − xⱼ) from the left, then from the right, each with its derivative.
        let (mut product, mut slope) = (1.0, 0.0);
        for (i, node) in self.nodes.iter().enumerate() {
            (values[i], slopes[i]) = (product * self.scales[i], slope * self.scales[i]);
            (product, slope) = (product * (x - node), slope * (x - node) + product);
        }
        (product, slope) = (1.0, 0.0);
        for (i, node) in self.nodes.iter().enumerate().rev() {
            (values[i], slopes[i]) = (values[i] * product, slopes[i] * product + values[i] * slope);
            (product, slope) = (product * (x - node), slope * (x - node) + product);
        }
        (values, slopes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_exact_to_their_degree() {
        for n in 1..=MAX_POINTS {
            let power = 2 * n as i32 - 2;
            let integral: f64 = Gauss::of(n).points().map(|(x, w)| w * x.powi(power)).sum();
            assert!((integral - 2.0 / f64::from(power + 1)).abs() < 1e-14);
        }
    }

    #[test]
    fn the_lagrange_basis_reproduces_polynomials() {
        for n in 1..=MAX_NODES {
            let rule = Gauss::of(n);
            let (values, slopes) = rule.values_and_slopes(0.3);
            let apply = |basis: [f64; MAX_NODES]| -> f64 {
                (0..n).map(|i| basis[i] * legendre(n - 1, rule.nodes[i]).0).sum()
            };
            let (value, slope) = legendre(n - 1, 0.3);
            assert!((apply(values) - value).abs() < 1e-14);
            assert!((apply(slopes) - slope).abs() < 1e-13);
        }
        assert_eq!(Gauss::of(4).values_of::<4>(0.3), Gauss::of(4).values(0.3)[..4]);
    }
}
