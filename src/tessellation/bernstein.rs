//! The Bernstein polynomials, by the recurrence of de Casteljau's algorithm:
//! B(k, n) = (1 − t)·B(k, n − 1) + t·B(k − 1, n − 1).
//!
//! Callers work in different number types, and seams depend on exactly how they round. So each
//! caller brings the arithmetic, as a function of B(k, n − 1) and B(k − 1, n − 1), in that order.

/// Fills `values` with the polynomials of degree `values.len() - 1`, and `lower` with those of one
/// degree less, which blend the differences of control points. `lower` may be empty.
#[inline(always)]
pub(super) fn fill<T: Copy>(
    values: &mut [T],
    lower: &mut [T],
    [zero, one]: [T; 2],
    combine: impl Fn(T, T) -> T + Copy,
) {
    values[0] = one;
    for degree in 1..values.len() {
        if degree == lower.len() {
            lower.copy_from_slice(&values[..degree]);
        }
        step(&mut values[..degree + 1], zero, combine);
    }
}

/// One step of the recurrence, in place. All `values` but the last hold the lower degree on entry.
/// The derivatives follow from such a step too: B′(k, n) = n·(B(k − 1, n − 1) − B(k, n − 1)).
#[inline(always)]
pub(super) fn step<T: Copy>(values: &mut [T], zero: T, combine: impl Fn(T, T) -> T) {
    let degree = values.len() - 1;
    let mut before = zero;
    for k in 0..degree {
        let own = values[k];
        values[k] = combine(own, before);
        before = own;
    }
    values[degree] = combine(zero, before);
}
