//! A sparse binary matrix, by rows and by columns.

use crate::error::{Result, ensure};

/// The most columns, and the most rows, of a matrix.
pub(crate) const MAX_SIZE: usize = 1 << 22;
/// The most ones in a matrix.
pub(crate) const MAX_ONES: usize = 1 << 26;

/// Lists of indices, end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    pub fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all lists.
    pub fn total(&self) -> usize {
        self.items.len()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator + Clone {
        (0..self.len()).map(|i| &self[i])
    }

    /// For each item below `count`, the lists that hold it, ascending.
    pub fn transposed(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        for &item in &self.items {
            starts[item as usize + 1] += 1;
        }
        for i in 0..count {
            starts[i + 1] += starts[i];
        }
        let (mut next, mut items) = (starts.clone(), vec![0; self.items.len()]);
        for (index, list) in self.iter().enumerate() {
            for &item in list {
                items[next[item as usize] as usize] = index as u32;
                next[item as usize] += 1;
            }
        }
        Self { starts, items }
    }
}

impl std::ops::Index<usize> for Lists {
    type Output = [u32];

    #[inline(always)]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}

/// A parity-check matrix. Both kinds of list ascend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Matrix {
    pub rows: Lists,
    pub columns: Lists,
}

/// Refuses a size beyond the limits, before anything of that size exists.
pub(crate) fn check_size(rows: usize, columns: usize, ones: usize) -> Result<()> {
    ensure!(columns > 0, Data, "the matrix has no columns");
    ensure!(columns <= MAX_SIZE, Unsupported, "{columns} columns are beyond the limit of {MAX_SIZE}");
    ensure!(rows <= MAX_SIZE, Unsupported, "{rows} rows are beyond the limit of {MAX_SIZE}");
    ensure!(ones <= MAX_ONES, Unsupported, "{ones} ones are beyond the limit of {MAX_ONES}");
    Ok(())
}

impl Matrix {
    /// From each row's columns, in any order.
    pub fn from_rows<R: IntoIterator<Item = usize>>(
        columns: usize,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<Self> {
        check_size(0, columns, 0)?;
        let (mut lists, mut row) = (Lists::new(), Vec::new());
        for (index, items) in rows.into_iter().enumerate() {
            row.clear();
            row.extend(items.into_iter().take(columns + 1));
            row.sort_unstable();
            let last = row.last().copied().unwrap_or(0);
            ensure!(last < columns, Data, "row {index} has column {last}, but there are only {columns}");
            let twice = row.windows(2).find(|pair| pair[0] == pair[1]);
            ensure!(
                twice.is_none(),
                Data,
                "row {index} has column {} twice",
                twice.map_or(0, |pair| pair[0])
            );
            check_size(index + 1, columns, lists.total() + row.len())?;
            lists.push(row.iter().map(|&column| column as u32));
        }
        Ok(Self { columns: lists.transposed(columns), rows: lists })
    }

    /// From each column's rows, which are distinct and below `rows`, in any order.
    pub fn from_columns(rows: usize, columns: &Lists) -> Self {
        let rows = columns.transposed(rows);
        Self { columns: rows.transposed(columns.len()), rows }
    }

    /// Expands a base matrix, given as each block row's pairs of block column and shift.
    pub fn lifted(lift: usize, block_columns: usize, block_rows: &[Vec<(usize, usize)>]) -> Result<Self> {
        let blocks: usize = block_rows.iter().map(Vec::len).sum();
        let times_lift = |count: usize| count.saturating_mul(lift);
        check_size(times_lift(block_rows.len()), times_lift(block_columns), times_lift(blocks))?;
        let rows = block_rows.iter().flat_map(|row| {
            (0..lift)
                .map(move |lane| row.iter().map(move |(column, shift)| column * lift + (lane + shift) % lift))
        });
        Self::from_rows(block_columns * lift, rows)
    }

    /// Expands a DVB address table. Bit `j` of a group joins the checks `address + j q`, modulo m,
    /// where q = m / `lift`. The accumulator follows. A row's addresses are distinct and below m.
    pub fn from_addresses(n: usize, lift: usize, table: &[Vec<usize>]) -> Result<Self> {
        let m = n - table.len() * lift;
        check_size(m, n, table.iter().map(|row| row.len() * lift).sum::<usize>() + 2 * m)?;
        let mut columns = Lists::new();
        for addresses in table {
            for j in 0..lift {
                columns.push(addresses.iter().map(|address| ((address + j * (m / lift)) % m) as u32));
            }
        }
        Ok(Self::with_accumulator(m, columns))
    }

    /// An IRA code with `m` checks, from its information columns.
    pub fn with_accumulator(m: usize, mut columns: Lists) -> Self {
        for i in 0..m as u32 {
            columns.push(i..(i + 2).min(m as u32));
        }
        Self::from_columns(m, &columns)
    }

    /// The first of the last m columns, which are the parity part H_p.
    pub fn first_parity(&self) -> usize {
        self.columns.len().saturating_sub(self.rows.len())
    }

    /// Whether the parity part is lower triangular with ones on its diagonal.
    pub fn is_triangular(&self) -> bool {
        let first = self.first_parity();
        self.rows.iter().enumerate().all(|(i, row)| row.last() == Some(&((first + i) as u32)))
    }

    /// Whether the parity part is the dual diagonal of an IRA code.
    pub fn has_accumulator(&self) -> bool {
        let m = self.rows.len() as u32;
        let parity = self.columns.iter().skip(self.first_parity());
        self.is_triangular() && parity.zip(0..).all(|(column, i)| column.iter().copied().eq(i..m.min(i + 2)))
    }
}
