//! Arrays of f64 as bytes.

use eddyscope::{Flow, Sample};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// So that the samples in between take little memory.
const POINTS_AT_ONCE: usize = 1 << 16;

pub fn to_points(bytes: &[u8]) -> Vec<[f64; 2]> {
    bytes
        .as_chunks::<8>()
        .0
        .as_chunks::<2>()
        .0
        .iter()
        .map(|pair| pair.map(f64::from_ne_bytes))
        .collect()
}

pub fn from_numbers<'py>(py: Python<'py>, numbers: &[f64]) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, &Vec::from_iter(numbers.iter().flat_map(|number| number.to_ne_bytes())))
}

/// u, v, p, the vorticity, the temperature and the dye at each point. What is not there is NaN.
pub fn sampled<'py>(
    py: Python<'py>,
    flow: &Flow,
    points: &[u8],
) -> PyResult<Bound<'py, PyByteArray>> {
    let row = |Sample { velocity: [u, v], pressure, vorticity, temperature, dye, .. }| {
        [u, v, pressure, vorticity, temperature.unwrap_or(f64::NAN), dye.unwrap_or(f64::NAN)]
    };
    const POINT: usize = size_of::<[f64; 2]>();
    const ROW: usize = size_of::<[f64; 6]>();
    let fill = |bytes: &mut [u8]| {
        let chunks = points.chunks(POINTS_AT_ONCE * POINT);
        let samples = chunks.flat_map(|points| flow.sample_all(&to_points(points)));
        for (out, sample) in bytes.chunks_exact_mut(ROW).zip(samples) {
            out.copy_from_slice(
                sample.map_or([f64::NAN; 6], row).map(f64::to_ne_bytes).as_flattened(),
            );
        }
    };
    PyByteArray::new_with(py, points.len() / POINT * ROW, |bytes| {
        py.detach(|| fill(bytes));
        Ok(())
    })
}
