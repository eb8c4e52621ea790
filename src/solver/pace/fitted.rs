//! Written by scripts/step_limits.py.

/// By degree, the factors of `Limits` in their order.
#[rustfmt::skip]
pub const FACTORS: [[f64; 6]; 6] = [
    [0.65, 0.24, 0.5, 0.5, 3.9, 1.4],
    [0.67, 0.24, 0.49, 0.49, 3.9, 1.4],
    [0.6, 0.24, 0.4, 0.4, 3.9, 1.4],
    [1.02, 0.24, 0.61, 0.61, 3.9, 1.4],
    [0.7, 0.24, 0.4, 0.55, 3.9, 1.4],
    [1.2, 0.24, 0.66, 1.25, 3.9, 1.4],
];
