//! Fast line integral convolution (Stalling and Hege, 1995): running sums along one long streamline
//! serve every pixel that it passes.

use glam::{UVec2, Vec2};

use super::lattice::Lattice;

/// The pixels between the points at which a line's direction is found. This and the next two are
/// design choices for speed. A longer step cuts the corners of small eddies.
const STEP_PIXELS: usize = 3;
/// A line is this many kernel half-lengths long in each direction. A longer one serves more pixels,
/// but overlaps others more.
const KERNELS_PER_LINE: usize = 4;
/// Seeds are taken one at a time from each block with this side, so that few lines overlap.
const SEED_BLOCK: u32 = 8;

/// For each pixel of the `fluid`, the sum of `noise` along the streamline, under a triangular
/// kernel that extends `reach` pixels each way. Other pixels are zero, as is fluid that is slower
/// than `rest_speed`.
pub fn convolve(
    noise: &[f32],
    fluid: &[bool],
    size: UVec2,
    velocity: &Lattice<Vec2>,
    rest_speed: f32,
    reach: usize,
) -> Vec<f32> {
    let pixel_at = |at: Vec2| {
        let inside = at.cmpge(Vec2::ZERO).all() && at.cmplt(size.as_vec2()).all();
        inside.then(|| (at.y as u32 * size.x + at.x as u32) as usize).filter(|&pixel| fluid[pixel])
    };
    let heading = |at: Vec2| {
        let (heading, speed) = velocity.at(at).normalize_and_length();
        (speed > rest_speed).then_some(heading)
    };
    // It returns none when the line ends early. Otherwise the line's last pixels lack half of their
    // kernel, and are left out.
    let follow = |mut at: Vec2, sign: f32, line: &mut Vec<usize>| {
        let mut ahead = heading(at)? * sign;
        for _ in 0..KERNELS_PER_LINE * reach / STEP_PIXELS {
            let first = ahead;
            ahead = heading(at + first * (0.5 * STEP_PIXELS as f32))? * sign;
            ahead.dot(first).is_sign_positive().then_some(())?;
            for _ in 0..STEP_PIXELS {
                at += ahead;
                line.push(pixel_at(at)?);
            }
            ahead = heading(at)? * sign;
        }
        Some(())
    };
    let (mut sums, mut hits) = (vec![0.0; noise.len()], vec![0_u16; noise.len()]);
    let (mut line, mut twice_summed) = (Vec::new(), Vec::new());
    for seed in seeds(size) {
        let (pixel, at) = ((seed.y * size.x + seed.x) as usize, seed.as_vec2() + 0.5);
        if hits[pixel] > 0 || !fluid[pixel] || heading(at).is_none() {
            continue;
        }
        line.clear();
        let skipped = follow(at, -1.0, &mut line).map_or(0, |()| reach);
        line.reverse();
        line.push(pixel);
        let end = follow(at, 1.0, &mut line).map_or(0, |()| reach);
        // The sum under a triangular kernel is the second difference of the noise summed twice.
        twice_summed.clear();
        twice_summed.resize(reach + 1, 0.0);
        let (mut once, mut twice) = (0.0, 0.0);
        for value in line.iter().map(|&pixel| noise[pixel]).chain(std::iter::repeat_n(0.0, reach)) {
            once += value;
            twice += once;
            twice_summed.push(twice);
        }
        for (k, &pixel) in line.iter().enumerate().take(line.len() - end).skip(skipped) {
            sums[pixel] +=
                twice_summed[k] - 2.0 * twice_summed[k + reach] + twice_summed[k + 2 * reach];
            hits[pixel] = hits[pixel].saturating_add(1);
        }
    }
    sums.iter().zip(hits).map(|(sum, hits): (&f32, u16)| sum / f32::from(hits.max(1))).collect()
}

/// Every pixel once.
fn seeds(size: UVec2) -> impl Iterator<Item = UVec2> {
    let offsets = (0..SEED_BLOCK * SEED_BLOCK).map(|turn| turn * 37 % (SEED_BLOCK * SEED_BLOCK));
    offsets.flat_map(move |offset| {
        let along = move |first: u32, end: u32| (first..end).step_by(SEED_BLOCK as usize);
        along(offset / SEED_BLOCK, size.y)
            .flat_map(move |y| along(offset % SEED_BLOCK, size.x).map(move |x| UVec2::new(x, y)))
    })
}
