//! A matrix as the decoder goes through it: which checks make a layer, and the order of the layers.

use parshape_kernels::decoder::{Edge, Graph};

use super::structure::Structure;
use super::{Definition, Matrix};

/// From this lift on, a column fills the widest vector, and circulants set the order of the checks.
const MIN_LIFT: usize = 64;
/// From this lift on, circulants pay for a frame that comes alone.
const MIN_SMALL_LIFT: usize = 8;

pub(crate) struct Graphs {
    /// Circulants if they fill a vector, or else one row after another.
    pub main: Graph,
    /// Where `main` has no lift: smaller circulants, and whether they decode to the same bits.
    small: Option<(Graph, bool)>,
    /// Whether `main` leaves out the last checks, which only an encoder needs.
    pub is_trimmed: bool,
}

impl Graphs {
    pub(super) fn new(matrix: &Matrix) -> Self {
        if let Some(main) = circulants(matrix, MIN_LIFT) {
            return Self { main, small: None, is_trimmed: false };
        }
        if let Some(main) = without_trimmings(matrix) {
            return Self { main, small: None, is_trimmed: true };
        }
        let small = circulants(matrix, MIN_SMALL_LIFT).map(|graph| {
            let decodes_alike = is_row_by_row(&graph);
            (graph, decodes_alike)
        });
        Self { main: Graph::new(1, matrix.columns.len(), rows(matrix)), small, is_trimmed: false }
    }

    /// The graph that decodes so many frames fastest. All give the same bits.
    pub fn for_frames(&self, frames: usize) -> &Graph {
        match &self.small {
            Some((small, true)) if 2 * frames <= small.lift() => small,
            _ => &self.main,
        }
    }

    pub(super) fn circulants(&self) -> &Graph {
        self.small.as_ref().map_or(&self.main, |(small, _)| small)
    }
}

/// A code like 5G's: a core, and layers that each add a column of their own to it.
///
/// Short checks know most at the start, so they go first. Those that meet two punctured columns know
/// nothing until others have spoken, and go last.
pub(crate) struct ByDegree {
    pub graphs: Graphs,
    /// In the new order: the layers without a column of their own.
    pub core_layers: Vec<usize>,
    /// The leading columns that those cover.
    pub core_columns: usize,
}

impl ByDegree {
    /// What the layers are sorted by. `is_punctured` takes a block column.
    pub fn rank(edges: &[Edge], is_punctured: impl Fn(usize) -> bool) -> (bool, usize) {
        (edges.iter().filter(|edge| is_punctured(edge.column as usize)).count() > 1, edges.len())
    }

    pub(super) fn new(Definition { matrix, punctured, .. }: &Definition, graphs: &Graphs) -> Option<Self> {
        let (graph, lift) = (graphs.circulants(), graphs.circulants().lift());
        let layers = Vec::from_iter(graph.layers());
        let is_plain = lift > 1
            && !graphs.is_trimmed
            && !graph.has_accumulator()
            && layers.len() * lift == matrix.rows.len();
        is_plain.then_some(())?;
        let columns = matrix.columns.len() / lift;
        let own = (0..columns).rev().take_while(|column| matrix.columns[column * lift].len() == 1).count();
        let core_columns = columns - own;
        let is_core = |edges: &[Edge]| edges.iter().all(|edge| (edge.column as usize) < core_columns);
        let extension = layers.iter().filter(|edges| !is_core(edges)).count();
        (0 < own && own == extension && own < layers.len()).then_some(())?;

        let is_punctured = |column: usize| {
            [0, lift - 1].iter().all(|lane| punctured.binary_search(&(column * lift + lane)).is_ok())
        };
        let mut order = Vec::from_iter(0..layers.len());
        order.sort_by_key(|&i| Self::rank(layers[i], is_punctured));
        let lifted = Graph::new(lift, columns, order.iter().map(|&i| layers[i].to_vec()));
        let graphs = match graphs.small {
            None => Graphs { main: lifted, small: None, is_trimmed: false },
            Some((_, decodes_alike)) => {
                let rows = order.iter().flat_map(|i| i * lift..(i + 1) * lift).map(|i| row(&matrix.rows[i]));
                Graphs {
                    main: Graph::new(1, columns * lift, rows),
                    small: Some((lifted, decodes_alike)),
                    is_trimmed: false,
                }
            }
        };
        let core_layers = (0..order.len()).filter(|&nth| is_core(layers[order[nth]])).collect();
        Some(Self { graphs, core_layers, core_columns })
    }
}

fn circulants(matrix: &Matrix, min_lift: usize) -> Option<Graph> {
    let Structure { lift, dvb_order, layers } = Structure::find(matrix, min_lift)?;
    Some(match dvb_order {
        true => Graph::with_accumulator(lift, matrix.first_parity() / lift, layers),
        false => Graph::new(lift, matrix.columns.len() / lift, layers),
    })
}

/// The circulants of a matrix like that of CCSDS's C2 frame, which follows them with checks of whole block
/// columns, too long to say anything, and then with one for each of a few last bits that are always zero.
/// Those bits get a block column without edges.
fn without_trimmings(matrix: &Matrix) -> Option<Graph> {
    let (rows, columns) = (matrix.rows.len(), matrix.columns.len());
    let is_zero = |&back: &usize| {
        matrix.rows[rows - back] == [(columns - back) as u32] && matrix.columns[columns - back].len() == 1
    };
    let zeros = (1..rows.min(columns).min(MIN_LIFT)).take_while(is_zero).count();
    let long = (0..rows - zeros).rev().take_while(|&row| matrix.rows[row].len() > 1024).count();
    (zeros > 0 && long > 0).then_some(())?;
    let kept =
        matrix.rows.iter().take(rows - zeros - long).map(|row| row.iter().map(|&column| column as usize));
    let Structure { lift, dvb_order, layers } =
        Structure::find(&Matrix::from_rows(columns - zeros, kept).ok()?, MIN_LIFT)?;
    (!dvb_order).then(|| Graph::new(lift, columns.div_ceil(lift), layers))
}

fn row(columns: &[u32]) -> Vec<Edge> {
    columns.iter().map(|&column| Edge { column, shift: 0 }).collect()
}

/// The rows as layers with a lift of 1.
pub(super) fn rows(matrix: &Matrix) -> impl Iterator<Item = Vec<Edge>> {
    matrix.rows.iter().map(row)
}

/// Whether the layers give the same bits as one row after another: no bit is in two rows of a layer.
fn is_row_by_row(graph: &Graph) -> bool {
    let is_plain = |edges: &[Edge]| edges.windows(2).all(|pair| pair[0].column != pair[1].column);
    !graph.has_accumulator() && graph.layers().all(is_plain)
}
