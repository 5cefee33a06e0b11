//! Factors of small matrices, one matrix to a lane. A matrix is its columns, end to end.

use crate::simd::prelude::*;
use crate::simd::vector::{axpy, dot, scale};

/// Columns count as orthogonal once the cosine between them is below this.
const COSINE: f64 = 1e-7;
const MAX_SWEEPS: usize = 20;

/// Replaces a positive definite `matrix`, of which only the lower triangle is read, by its Cholesky factor.
#[inline(always)]
pub fn cholesky<S: Simd>(simd: S, matrix: &mut [Pack], size: usize) {
    for j in 0..size {
        let (earlier, rest) = matrix.split_at_mut(j * size);
        let (above, column) = rest[..size].split_at_mut(j);
        for other in earlier.chunks_exact(size) {
            axpy(-other[j].load(simd), &other[j..], column);
        }
        above.fill(Pack::default());
        scale(1.0 / column[0].load(simd).sqrt(), column);
    }
}

/// Replaces `vector` by the solution of Lᵀ x = `vector`, for a `lower` triangular L.
#[inline(always)]
pub fn solve_transposed<S: Simd>(simd: S, lower: &[Pack], vector: &mut [Pack]) {
    for (i, column) in lower.chunks_exact(vector.len()).enumerate().rev() {
        let rest = vector[i].load(simd) - dot(simd, &column[i + 1..], &vector[i + 1..]);
        vector[i].store(rest / column[i].load(simd));
    }
}

/// Gram and Schmidt's process. A column that the earlier ones span becomes zero.
pub fn orthonormalize(level: Level, matrix: &mut [Pack], rows: usize) {
    dispatch!(level, simd => for j in 0..matrix.len() / rows {
        let (earlier, rest) = matrix.split_at_mut(j * rows);
        let (column, mut squares) = (&mut rest[..rows], [splat(simd, 0.0); 2]);
        // The second pass removes what rounding has left.
        for square in &mut squares {
            for other in earlier.chunks_exact(rows) {
                axpy(-dot(simd, other, column), other, column);
            }
            *square = dot(simd, column, column);
        }
        let is_new = squares[1].simd_gt(squares[0] * 0.5);
        scale(is_new.select(1.0 / squares[1].sqrt(), splat(simd, 0.0)), column);
    });
}

/// One-sided Jacobi rotations (Hestenes 1958): the columns of a square matrix become its left singular
/// vectors, each times its singular value. A lane that has converged stays exactly as it is.
pub fn diagonalize(level: Level, matrix: &mut [Pack], size: usize) {
    dispatch!(level, simd => for _ in 0..MAX_SWEEPS {
        let mut turned = false;
        for j in 1..size {
            let (earlier, rest) = matrix.split_at_mut(j * size);
            for other in earlier.chunks_exact_mut(size) {
                turned |= rotate(simd, other, &mut rest[..size]);
            }
        }
        if !turned {
            break;
        }
    });
}

/// Turns two columns until they are orthogonal, and says whether any lane needed it.
#[inline(always)]
fn rotate<S: Simd>(simd: S, first: &mut [Pack], second: &mut [Pack]) -> bool {
    let [mut a, mut b, mut cross] = [splat(simd, 0.0); 3];
    for (p, q) in first.iter().zip(&*second) {
        let (p, q) = (p.load(simd), q.load(simd));
        (a, b, cross) = (p.fma(p, a), q.fma(q, b), p.fma(q, cross));
    }
    let skew = (cross * cross).simd_gt(a * b * (COSINE * COSINE));
    if !skew.any_true() {
        return false;
    }
    let gap = (b - a) * 0.5;
    let tangent = cross / (gap + gap.fma(gap, cross * cross).sqrt().copysign(gap));
    let tangent = skew.select(tangent, splat(simd, 0.0));
    let cosine = 1.0 / tangent.fma(tangent, 1.0).sqrt();
    let sine = cosine * tangent;
    for (first, second) in first.iter_mut().zip(second) {
        let (p, q) = (first.load(simd), second.load(simd));
        first.store(p.fma(cosine, -(q * sine)));
        second.store(q.fma(cosine, p * sine));
    }
    true
}
