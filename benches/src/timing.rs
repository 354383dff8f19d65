//! Medians of things timed in turn, so that all meet the same noise.

use std::time::Instant;

/// Seconds for one call.
pub fn time(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The median seconds of a few calls in a row, after one to warm the caches.
pub fn warm(calls: usize, mut work: impl FnMut()) -> f64 {
    work();
    median((0..calls).map(|_| time(&mut work)).collect())
}

/// Runs each measurement once a round, and returns the median of each.
pub fn in_turn<const N: usize>(
    rounds: usize,
    mut measurements: [&mut dyn FnMut() -> f64; N],
) -> [f64; N] {
    let mut samples = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        for (measure, samples) in measurements.iter_mut().zip(&mut samples) {
            samples.push(measure());
        }
    }
    samples.map(median)
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
