//! A systematic encoder for any matrix: sparse substitution, and dense elimination for the rest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use parshape_kernels::bits;

use super::matrix::{Lists, Matrix};
use crate::error::{Result, ensure};

/// The limit on rows² · columns of the dense part, which bounds its time to some seconds.
const MAX_DENSE_WORK: u128 = 1 << 42;
/// The limit on rows · columns of the dense part: 256 MiB.
const MAX_DENSE_BITS: u128 = 1 << 31;

/// Equations that give the parity bits one by one. Each lists the bit that it gives too.
pub(crate) struct Elimination {
    /// Solved first, from the last to the first: a column, and the equation as a word.
    dense: Vec<(usize, Vec<u64>)>,
    /// Solved next, from the last to the first.
    sparse_columns: Vec<u32>,
    sparse: Lists,
}

/// The rows of a matrix, as far as they can be put in triangular order.
#[derive(Default)]
pub(super) struct Triangle {
    /// A row, and a column of it that no later row of the triangle has.
    pub steps: Vec<(u32, u32)>,
    /// The rows that had to be set aside.
    gap: Vec<u32>,
    /// The steps made before the first row was set aside.
    easy_steps: usize,
}

impl Elimination {
    /// Takes the parity bits from the last columns wherever it can, as the standards do.
    pub fn new(matrix: &Matrix, lift: usize) -> Result<Self> {
        let mut triangle = Triangle::new(matrix, matrix.first_parity());
        if !triangle.gap.is_empty() && lift > 1 {
            let summed = sum_core_rows(matrix, lift, &triangle)?;
            let triangle = Triangle::new(&summed, summed.first_parity());
            if triangle.gap.is_empty() {
                return Ok(Self::from_triangle(&summed, &triangle));
            }
        }
        let n = matrix.columns.len() as u128;
        let fits = |triangle: &Triangle| {
            let gap = triangle.gap.len() as u128;
            gap * gap * n <= MAX_DENSE_WORK && gap * n <= MAX_DENSE_BITS
        };
        if !fits(&triangle) {
            triangle = Triangle::new(matrix, 0);
        }
        ensure!(
            fits(&triangle),
            Unsupported,
            "encoding this matrix needs dense elimination of {} rows of {n} bits, beyond the limits \
             rows² · bits ≤ 2^42 and rows · bits ≤ 2^31; use a code with a triangular parity part",
            triangle.gap.len()
        );
        Ok(Self::from_triangle(matrix, &triangle))
    }

    /// All rows by dense elimination, which takes the very last columns that it can.
    pub fn dense(matrix: &Matrix) -> Result<Self> {
        let triangle = Triangle::new(matrix, matrix.columns.len());
        let (rows, n) = (triangle.gap.len() as u128, matrix.columns.len() as u128);
        if rows * rows * n > MAX_DENSE_WORK || rows * n > MAX_DENSE_BITS {
            return Self::new(matrix, 1);
        }
        Ok(Self::from_triangle(matrix, &triangle))
    }

    fn from_triangle(matrix: &Matrix, triangle: &Triangle) -> Self {
        let n = matrix.columns.len();
        let mut sparse = Lists::new();
        for &(row, _) in &triangle.steps {
            sparse.push(matrix.rows[row as usize].iter().copied());
        }
        let sparse_columns: Vec<u32> = triangle.steps.iter().map(|&(_, column)| column).collect();

        let mut dense: Vec<(usize, Vec<u64>)> = Vec::new();
        for rows in triangle.gap.chunks(64) {
            // Substitute the triangle into 64 rows at once: one word for each column.
            let mut slices = vec![0; n];
            for (i, &row) in rows.iter().enumerate() {
                matrix.rows[row as usize].iter().for_each(|&c| slices[c as usize] ^= bits::single(i));
            }
            for (equation, &column) in sparse.iter().zip(&sparse_columns) {
                let has_column = slices[column as usize];
                equation.iter().for_each(|&c| slices[c as usize] ^= has_column);
            }
            let mut equations = vec![bits::zeroed(n); rows.len()];
            for (column, &slice) in slices.iter().enumerate() {
                bits::ones(&[slice]).for_each(|i| bits::add(&mut equations[i], column, true));
            }
            for known in &dense {
                equations.iter_mut().for_each(|equation| reduce(equation, known));
            }
            let first = dense.len();
            for mut equation in equations {
                dense[first..].iter().for_each(|known| reduce(&mut equation, known));
                if let Some(word) = equation.iter().rposition(|&word| word != 0) {
                    dense.push((64 * word + 63 - equation[word].trailing_zeros() as usize, equation));
                }
            }
        }
        Self { dense, sparse_columns, sparse }
    }

    /// The columns of the parity bits. There are as many as the matrix's rank.
    pub fn parity_columns(&self) -> impl Iterator<Item = usize> {
        let sparse = self.sparse_columns.iter().map(|&column| column as usize);
        self.dense.iter().map(|(column, _)| *column).chain(sparse)
    }

    /// Fills in the parity bits of a word in which they are zero.
    #[inline(always)]
    pub fn solve(&self, word: &mut [u64]) {
        for (column, equation) in self.dense.iter().rev() {
            let mut sum = 0;
            for (a, b) in equation.iter().zip(&*word) {
                sum ^= a & b;
            }
            bits::add(word, *column, sum.count_ones() % 2 == 1);
        }
        for (equation, &column) in self.sparse.iter().zip(&self.sparse_columns).rev() {
            let sum = equation.iter().fold(0, |sum, &c| sum ^ word[c as usize / 64] << (c % 64));
            bits::add(word, column as usize, sum >> 63 == 1);
        }
    }
}

fn reduce(equation: &mut [u64], (pivot, known): &(usize, Vec<u64>)) {
    if bits::get(equation, *pivot) {
        bits::xor(equation, &known[..=pivot / 64]);
    }
}

impl Triangle {
    /// Always takes the column from `first_column` on that has the fewest rows left. One of its
    /// rows gives it, and the others are set aside.
    pub fn new(matrix: &Matrix, first_column: usize) -> Self {
        let mut degrees: Vec<u32> = matrix.columns.iter().map(|rows| rows.len() as u32).collect();
        let entry = |degree: u32, column: usize| {
            (degree > 0 && column >= first_column).then_some((Reverse(degree), column as u32))
        };
        let mut queue: BinaryHeap<_> = degrees.iter().enumerate().filter_map(|(c, &d)| entry(d, c)).collect();
        let mut taken = vec![false; matrix.rows.len()];
        let mut triangle = Self::default();
        while let Some((Reverse(degree), column)) = queue.pop() {
            if degree != degrees[column as usize] {
                continue;
            }
            for &row in &matrix.columns[column as usize] {
                if std::mem::replace(&mut taken[row as usize], true) {
                    continue;
                }
                if degrees[column as usize] > 1 {
                    triangle.gap.push(row);
                } else {
                    triangle.steps.push((row, column));
                    triangle.easy_steps += usize::from(triangle.gap.is_empty());
                }
                for &c in &matrix.rows[row as usize] {
                    degrees[c as usize] -= 1;
                    queue.extend(entry(degrees[c as usize], c as usize));
                }
            }
        }
        let left = (0..matrix.rows.len()).filter(|&row| !taken[row] && !matrix.rows[row].is_empty());
        triangle.gap.extend(left.map(|row| row as u32));
        triangle
    }
}

/// Replaces the first block row that is not triangular by the sum of all such block rows. In the
/// codes of WiMAX, Wi-Fi and 5G, that sum has a single parity column, and the rest follows from it.
fn sum_core_rows(matrix: &Matrix, lift: usize, triangle: &Triangle) -> Result<Matrix> {
    let mut in_core = vec![true; matrix.rows.len()];
    triangle.steps[..triangle.easy_steps].iter().for_each(|&(row, _)| in_core[row as usize] = false);
    let core: Vec<usize> = (0..matrix.rows.len() / lift).filter(|block| in_core[block * lift]).collect();
    let rows = matrix.rows.iter().enumerate().map(|(index, row)| {
        let mut row = row.to_vec();
        if core.first() == Some(&(index / lift)) {
            core[1..].iter().for_each(|block| row.extend(&matrix.rows[block * lift + index % lift]));
            row.sort_unstable();
        }
        row.chunk_by(|a, b| a == b)
            .filter(|run| run.len() % 2 == 1)
            .map(|run| run[0] as usize)
            .collect::<Vec<_>>()
    });
    Matrix::from_rows(matrix.columns.len(), rows)
}
