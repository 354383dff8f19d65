//! Repairs texture coordinates that are not numbers, which Radiant's texture lock can write.
//!
//! They are interpolated linearly along the lines of the control net, which restores an evenly
//! spaced texture exactly.

use bevy::math::{Vec2, Vec3};

use crate::geometry::is_valid_point;

/// Whether a word is how a C library prints a value that is not finite or is out of all range:
/// `nan`, `-nan(ind)`, `inf`, `-1.#IND00`, `1.#QNAN0`, `1.#INF`.
pub(super) fn is_non_finite(word: &str) -> bool {
    let unsigned = word.trim_start_matches(['+', '-']).to_ascii_lowercase();
    let is_out_of_range = |value| !is_valid_point(Vec3::splat(value));
    unsigned.starts_with("1.#")
        || unsigned.starts_with("nan")
        || word.parse().is_ok_and(is_out_of_range)
}

/// Replaces each NaN in `uvs`, which holds `width` lines of `height` coordinates.
pub(super) fn repair_uvs(uvs: &mut [Vec2], [width, height]: [usize; 2]) {
    for axis in 0..2 {
        for w in 0..width {
            fill_line(uvs, axis, (0..height).map(|h| w * height + h));
        }
        for h in 0..height {
            fill_line(uvs, axis, (0..width).map(|w| w * height + h));
        }
        // Where too little is left to go by, the texture is fitted to the patch once.
        for (at, uv) in uvs.iter_mut().enumerate() {
            if uv[axis].is_nan() {
                let place = [at / height, at % height][axis];
                uv[axis] = place as f32 / ([width, height][axis] - 1) as f32;
            }
        }
    }
}

/// Fills the gaps in one line from the two nearest valid values, if it has two.
fn fill_line(uvs: &mut [Vec2], axis: usize, line: impl Iterator<Item = usize>) {
    let (gaps, valid): (Vec<usize>, Vec<usize>) = line.partition(|&at| uvs[at][axis].is_nan());
    if valid.len() < 2 {
        return;
    }
    for gap in gaps {
        let next = valid.partition_point(|&at| at < gap);
        // A gap at either end is extrapolated.
        let next = next.clamp(1, valid.len() - 1);
        let from = valid[next - 1];
        let to = valid[next];
        let share = (gap as f32 - from as f32) / (to - from) as f32;
        uvs[gap][axis] = uvs[from][axis] + share * (uvs[to][axis] - uvs[from][axis]);
    }
}
