//! The R of a QR factorisation by Householder's reflections (Golub and Van Loan, section 5.2).

/// The rows that are taken in at a time, so that the work stays in cache.
const BLOCK: usize = 256;

/// The columns of an upper triangular R for which |R c| = |A c|, given the columns of A.
pub fn triangular_factor(columns: &[&[f64]]) -> Vec<Vec<f64>> {
    let (size, rows) = (columns.len(), columns[0].len());
    // Powers of two keep the squares in range, and round nothing.
    let scale = |column: &&[f64]| {
        libm::scalbn(1.0, libm::ilogb(column.iter().fold(1e-300, |most, x| x.abs().max(most))))
    };
    let scales: Vec<f64> = columns.iter().map(scale).collect();
    let (mut factor, mut block) = (vec![vec![0.0; size]; size], vec![[0.0; BLOCK]; size]);
    for first in (0..rows).step_by(BLOCK) {
        for ((block, column), scale) in block.iter_mut().zip(columns).zip(&scales) {
            block.fill(0.0);
            block
                .iter_mut()
                .zip(&column[first..])
                .for_each(|(entry, x)| *entry = x * (1.0 / scale));
        }
        for pivot in 0..size {
            let (below, later) = block[pivot..].split_first_mut().expect("a column");
            let (diagonal, squares) = (factor[pivot][pivot], inner(below, below));
            if squares < 1e-200 {
                continue;
            }
            let norm = f64::copysign((diagonal * diagonal + squares).sqrt(), diagonal);
            let head = diagonal + norm;
            factor[pivot][pivot] = -norm;
            for (column, block) in factor[pivot + 1..].iter_mut().zip(later) {
                let share = (head * column[pivot] + inner(below, block)) / (norm * head);
                column[pivot] -= share * head;
                block.iter_mut().zip(&*below).for_each(|(entry, x)| *entry -= share * x);
            }
        }
    }
    factor
        .iter()
        .zip(scales)
        .map(|(column, scale)| column.iter().map(|entry| entry * scale).collect())
        .collect()
}

fn inner(a: &[f64; BLOCK], b: &[f64; BLOCK]) -> f64 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        (0..8).for_each(|at| sums[at] += a[at] * b[at]);
    }
    sums.iter().sum()
}
