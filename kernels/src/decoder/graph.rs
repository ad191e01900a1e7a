//! The decoding schedule: a Tanner graph as layers of circulants.

use std::sync::OnceLock;

use super::plan::{Plan, Variant};

/// One diagonal: lane `i` of its layer meets lane `(i + shift) % lift` of `column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// The block column.
    pub column: u32,
    /// Less than the lift.
    pub shift: u32,
}

/// Layers of `lift` checks on columns of `lift` bits.
pub struct Graph {
    lift: usize,
    columns: usize,
    accumulator: bool,
    edges: Vec<Edge>,
    ends: Vec<usize>,
    max_degree: usize,
    plans: [OnceLock<Plan>; Variant::COUNT],
}

impl Graph {
    /// A graph whose bit `column * lift + lane` is that lane of that column. Empty layers are dropped.
    ///
    /// # Panics
    /// If `lift` is 0, or an edge is out of range.
    pub fn new(lift: usize, columns: usize, layers: impl IntoIterator<Item = Vec<Edge>>) -> Self {
        assert!(lift > 0 && columns.checked_mul(lift).is_some());
        let (mut edges, mut ends, mut max_degree) = (Vec::new(), Vec::new(), 0);
        for layer in layers.into_iter().filter(|layer| !layer.is_empty()) {
            assert!(layer.iter().all(|e| (e.column as usize) < columns && (e.shift as usize) < lift));
            max_degree = max_degree.max(layer.len());
            edges.extend(layer);
            ends.push(edges.len());
        }
        Self { lift, columns, accumulator: false, edges, ends, max_degree, plans: Default::default() }
    }

    /// An IRA code in the order of DVB: `layers` covers the information columns, and one parity
    /// column for each layer is added. With q layers, lane `j` of layer `i` is check `i + q j`, and
    /// so are the parity bits numbered. The last edge of layer 0 does not exist in lane 0.
    ///
    /// # Panics
    /// Like [`Self::new`], and with a lift of 1 or fewer than two layers.
    pub fn with_accumulator(lift: usize, info_columns: usize, mut layers: Vec<Vec<Edge>>) -> Self {
        let q = layers.len();
        assert!(lift > 1 && q >= 2);
        for (i, layer) in layers.iter_mut().enumerate() {
            let (previous, shift) = if i == 0 { (q - 1, lift - 1) } else { (i - 1, 0) };
            layer.push(Edge { column: (info_columns + i) as u32, shift: 0 });
            layer.push(Edge { column: (info_columns + previous) as u32, shift: shift as u32 });
        }
        Self { accumulator: true, ..Self::new(lift, info_columns + q, layers) }
    }

    /// The lanes of a layer and of a column.
    pub fn lift(&self) -> usize {
        self.lift
    }

    /// The bits of a frame.
    pub fn bits(&self) -> usize {
        self.columns * self.lift
    }

    /// The layers in the order of decoding.
    pub fn layers(&self) -> impl Iterator<Item = &[Edge]> {
        let starts = std::iter::once(&0).chain(&self.ends);
        starts.zip(&self.ends).map(|(&start, &end)| &self.edges[start..end])
    }

    /// One of them.
    pub fn layer(&self, index: usize) -> &[Edge] {
        &self.edges[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    /// How many layers there are.
    pub fn layer_count(&self) -> usize {
        self.ends.len()
    }

    /// The bit that `edge` meets in a lane of its layer.
    pub fn bit(&self, edge: Edge, lane: usize) -> usize {
        let (column, lane) = (edge.column as usize, (lane + edge.shift as usize) % self.lift);
        let plain = self.plain_columns();
        match column.checked_sub(plain) {
            None => column * self.lift + lane,
            Some(i) => plain * self.lift + i + self.ends.len() * lane,
        }
    }

    /// Whether it comes from [`Self::with_accumulator`].
    pub fn has_accumulator(&self) -> bool {
        self.accumulator
    }

    /// The leading columns, whose bits are contiguous in a frame.
    pub(crate) fn plain_columns(&self) -> usize {
        self.columns - if self.accumulator { self.ends.len() } else { 0 }
    }

    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    /// The diagonals of all layers.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// The edges of the longest check.
    pub fn max_degree(&self) -> usize {
        self.max_degree
    }

    pub(super) fn plan(&self, variant: Variant) -> &Plan {
        self.plans[variant.index()].get_or_init(|| Plan::new(self, variant))
    }
}
