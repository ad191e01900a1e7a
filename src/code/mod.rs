//! LDPC codes: where they come from, what they look like, and how their parity bits follow from the others.

mod elimination;
mod format;
mod girth;
mod graphs;
mod matrix;
pub(crate) mod own;
mod reader;
mod standards;
mod structure;
mod substitution;
mod warnings;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use parshape_kernels::bits::subset::Subset;
use parshape_kernels::decoder::{Edge, Graph};
use parshape_kernels::encoder::accumulator::Circulants;
use parshape_kernels::encoder::whole_bytes::Bytewise;

pub use format::CodeFormat;
pub(crate) use graphs::{ByDegree, Graphs};
pub(crate) use matrix::{Lists, MAX_SIZE, Matrix};
pub use reader::CodeReader;
pub(crate) use standards::nr;

use crate::error::{Result, ensure};
use elimination::Elimination;
pub(crate) use substitution::{Scratch as SubstitutionScratch, Substitution};

/// A binary linear code, given by a parity-check matrix H. Clones share it.
///
/// A codeword has one bit for each column of H, except the *punctured* columns, which are not sent,
/// and the *shortened* ones, which are always zero. Most codes have neither.
///
/// ```
/// let code = parshape::Code::builtin("dvbs2-1/2")?;
/// assert_eq!((code.n(), code.k()), (64_800, 32_400));
///
/// let hamming = parshape::Code::from_checks(7, [[0, 1, 2, 4], [0, 1, 3, 5], [0, 2, 3, 6]])?;
/// assert_eq!(hamming.k(), 4);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Code(Arc<Inner>);

struct Inner {
    name: String,
    /// What its file left open.
    guesses: Vec<String>,
    definition: Definition,
    graphs: Graphs,
    by_degree: OnceLock<Option<ByDegree>>,
    dvb_name: OnceLock<Option<&'static str>>,
    max_column_degree: usize,
    parity: Parity,
    /// By block rows for one frame, and by rows for frames side by side.
    substitutions: [OnceLock<Option<Substitution>>; 2],
    bytewise: OnceLock<Option<Bytewise>>,
    info: Subset,
    sent: Subset,
}

/// All that a code file says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Definition {
    pub matrix: Matrix,
    /// Ascending columns.
    pub punctured: Vec<usize>,
    /// Ascending columns.
    pub shortened: Vec<usize>,
}

impl From<Matrix> for Definition {
    fn from(matrix: Matrix) -> Self {
        Self { matrix, punctured: Vec::new(), shortened: Vec::new() }
    }
}

/// How the parity bits follow from the information bits.
pub(crate) enum Parity {
    /// An IRA code, with its circulants if it has any.
    Accumulator(Option<Circulants>),
    Triangular,
    General(Elimination),
}

impl Code {
    /// A code of a standard, such as `dvbs2-3/5`, `dvbs2-short-1/2`, `dvbs2x-13/45`, `dvbt2-2/3`,
    /// `wimax-1056-3/4b`, `wifi-1944-2/3`, `ccsds-ar4ja-4096-1/2`, `5g-bg1-z384`, or
    /// `5g-1008-792` for 5G NR with n = 1008 and k = 792.
    /// Case and separators do not matter.
    ///
    /// # Errors
    /// If the name is unknown.
    pub fn builtin(name: &str) -> Result<Self> {
        let (name, definition) = standards::find(name)?;
        Self::new(name, definition)
    }

    /// The names that [`Self::builtin`] knows, without the 5G codes of a chosen n and k, and the
    /// variants `wimax-N-5/6-68`.
    pub fn all_builtin_names() -> Vec<String> {
        standards::all_names()
    }

    /// The names of this project's own codes, such as `tailored-1/4`. [`Self::load`] knows them.
    pub fn own_names() -> Vec<String> {
        own::names().collect()
    }

    /// Those of [`Self::all_builtin_names`] that are of DVB, WiMAX or 5G.
    pub fn builtin_names() -> Vec<String> {
        standards::names()
    }

    /// Reads a file in any [`CodeFormat`], which is told from its content. See also [`CodeReader`].
    ///
    /// # Errors
    /// If the file cannot be read, or is malformed.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        CodeReader::default().read(path)
    }

    /// The built-in code of this name, the file at this path, or one of [`Self::own_names`].
    ///
    /// # Errors
    /// If there is no such code, or the file is malformed.
    pub fn load(name_or_path: &str) -> Result<Self> {
        CodeReader::default().load(name_or_path)
    }

    /// Reads the content of a file in any [`CodeFormat`].
    ///
    /// # Errors
    /// If the content is malformed.
    pub fn parse(content: impl AsRef<[u8]>) -> Result<Self> {
        CodeReader::default().parse(content)
    }

    /// From the number of columns of H, and the columns of the ones in each row, counted from 0.
    ///
    /// # Errors
    /// If a column is out of range, or the matrix is beyond the limits or has no information bits.
    pub fn from_checks<R: IntoIterator<Item = usize>>(
        columns: usize,
        checks: impl IntoIterator<Item = R>,
    ) -> Result<Self> {
        Self::new("matrix".to_owned(), Matrix::from_rows(columns, checks)?.into())
    }

    pub(crate) fn new(name: String, definition: Definition) -> Result<Self> {
        Self::with_guesses(name, definition, Vec::new())
    }

    fn with_guesses(name: String, definition: Definition, guesses: Vec<String>) -> Result<Self> {
        let Definition { matrix, punctured, shortened } = &definition;
        let columns = matrix.columns.len();
        let graphs = Graphs::new(matrix);
        let parity = if graphs.is_trimmed {
            Parity::General(Elimination::dense(matrix)?)
        } else if matrix.has_accumulator() {
            Parity::Accumulator(Circulants::new(graphs.circulants()))
        } else if matrix.is_triangular() {
            Parity::Triangular
        } else {
            Parity::General(Elimination::new(matrix, graphs.main.lift())?)
        };
        let mut is_info = vec![true; columns];
        match &parity {
            Parity::General(elimination) => elimination.parity_columns().for_each(|c| is_info[c] = false),
            _ => is_info[matrix.first_parity()..].fill(false),
        }
        let mut is_sent = vec![true; columns];
        for &column in punctured.iter().chain(shortened) {
            ensure!(column < columns, Data, "there is no column {column} to puncture or shorten");
            ensure!(is_sent[column], Data, "column {column} is punctured or shortened twice");
            is_sent[column] = false;
        }
        for &column in shortened {
            ensure!(is_info[column], Data, "column {column} is a parity bit, so it cannot be shortened");
            is_info[column] = false;
        }
        let info = Subset::new((0..columns).filter(|&c| is_info[c]));
        let sent = Subset::new((0..columns).filter(|&c| is_sent[c]));
        ensure!(
            !info.is_empty(),
            Data,
            "the code has no information bits: its checks fix all {columns} bits"
        );
        ensure!(!sent.is_empty(), Data, "the code sends no bits: all are punctured or shortened");
        let (substitutions, max_column_degree) =
            (Default::default(), matrix.columns.iter().map(<[_]>::len).max().unwrap_or(0));
        Ok(Self(Arc::new(Inner {
            name,
            guesses,
            definition,
            graphs,
            by_degree: OnceLock::new(),
            dvb_name: OnceLock::new(),
            max_column_degree,
            parity,
            substitutions,
            bytewise: OnceLock::new(),
            info,
            sent,
        })))
    }

    /// The standard's name for the code, or the name of its file.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What a user should know before trusting the code: each guess made in reading it, with the way
    /// to override it, and any reason why it cannot work.
    pub fn warnings(&self) -> Vec<String> {
        self.0.guesses.iter().cloned().chain(warnings::oddities(self)).collect()
    }

    /// The bits of a codeword as it is sent.
    pub fn n(&self) -> usize {
        self.0.sent.len()
    }

    /// The information bits: the columns of H, less its rank and the shortened columns.
    pub fn k(&self) -> usize {
        self.0.info.len()
    }

    /// The columns of H: [`Self::n`] and those that are punctured or shortened.
    pub fn columns(&self) -> usize {
        self.matrix().columns.len()
    }

    /// The rows of H, each as the ascending columns of its ones.
    pub fn checks(&self) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = usize>> {
        self.matrix().rows.iter().map(|row| row.iter().map(|&column| column as usize))
    }

    /// The columns that hold the information bits, ascending.
    pub fn info_positions(&self) -> Vec<usize> {
        self.0.info.iter().collect()
    }

    /// The columns that make up a codeword, ascending.
    pub fn sent_positions(&self) -> Vec<usize> {
        self.0.sent.iter().collect()
    }

    /// The size of the circulants that the decoder works on, or 1 if it puts frames side by side.
    pub fn lift(&self) -> usize {
        self.graph().lift()
    }

    /// The length of the shortest cycle in the Tanner graph, if there is any.
    pub fn girth(&self) -> Option<usize> {
        let (graph, lift) = (self.graph(), self.lift());
        if lift == 1 || self.graphs().is_trimmed {
            return girth::girth(self.matrix(), 0..self.columns());
        }
        // All lanes are alike, but for the open end of an accumulator, which few can be close to.
        let lanes = |&edge| [0, lift / 3, lift / 2].map(|lane| graph.bit(edge, lane));
        let mut edges: Vec<_> = graph.layers().flatten().collect();
        edges.sort_by_key(|edge| edge.column);
        edges.dedup_by_key(|edge| edge.column);
        girth::girth(self.matrix(), edges.into_iter().flat_map(lanes))
    }

    /// The code as the content of a file. Only an alist can hold every code. A table, which no other
    /// number would show to be cut off, comes [with a checksum](Self::export_with_checksum).
    ///
    /// # Errors
    /// If the format cannot hold this code.
    pub fn export(&self, format: CodeFormat) -> Result<String> {
        format::write(&self.0.definition, format, format == CodeFormat::Table)
    }

    /// [`Self::export`] with comments at its start that hold its size and a checksum, so that a damaged
    /// copy is refused. Few other programs take them.
    ///
    /// # Errors
    /// If the format cannot hold this code.
    pub fn export_with_checksum(&self, format: CodeFormat) -> Result<String> {
        format::write(&self.0.definition, format, true)
    }

    /// [`Self::export`] without the size and the checksum, even for a table.
    ///
    /// # Errors
    /// If the format cannot hold this code.
    pub fn export_bare(&self, format: CodeFormat) -> Result<String> {
        format::write(&self.0.definition, format, false)
    }

    /// A good share of work for one thread: enough to keep the lanes full, in about a megabyte.
    /// It also spreads the cost of bringing each stage's tables into the cache.
    #[cfg(feature = "parallel")]
    pub(crate) fn frames_per_batch(&self) -> usize {
        let bits = if self.lift() == 1 { 1 << 22 } else { 1 << 21 };
        let step = if self.columns() <= 1 << 17 { parshape_kernels::bits::sliced::FRAMES } else { 8 };
        (bits / self.columns()).clamp(step, 4096).next_multiple_of(step)
    }

    /// The standard's name if this is a DVB code, whatever file it came from.
    pub(crate) fn dvb_name(&self) -> Option<&'static str> {
        let is_whole = self.graph().has_accumulator() && self.lift() == 360 && self.n() == self.columns();
        *self.0.dvb_name.get_or_init(|| is_whole.then(|| standards::dvb_name(self.matrix()))?)
    }

    pub(crate) fn max_column_degree(&self) -> usize {
        self.0.max_column_degree
    }

    /// Whether one is a clone of the other, so that they share their plans.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn definition(&self) -> &Definition {
        &self.0.definition
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.0.definition.matrix
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.0.graphs.main
    }

    pub(crate) fn graphs(&self) -> &Graphs {
        &self.0.graphs
    }

    /// The better order of the layers, for a code like 5G's.
    pub(crate) fn by_degree(&self) -> Option<&ByDegree> {
        self.0.by_degree.get_or_init(|| ByDegree::new(self.definition(), self.graphs())).as_ref()
    }

    /// The graph with the largest circulants, however small.
    pub(crate) fn circulants(&self) -> &Graph {
        self.graphs().circulants()
    }

    /// The encoder for one frame, if the code has circulants and no accumulator.
    pub(crate) fn by_blocks(&self) -> Option<&Substitution> {
        let graph = self.circulants();
        let plan = || self.substitution(graph.lift(), graph.layers().map(<[_]>::to_vec).collect());
        (graph.lift() > 1 && !self.has_accumulator() && !self.graphs().is_trimmed)
            .then(|| self.0.substitutions[0].get_or_init(plan).as_ref())?
    }

    /// [`Self::by_blocks`] without the word in between, for a code that is all whole bytes.
    pub(crate) fn by_bytes(&self) -> Option<&Bytewise> {
        self.0.bytewise.get_or_init(|| self.by_blocks()?.bytewise(self.info(), self.sent())).as_ref()
    }

    /// The encoder for frames side by side, unless circulants make one frame at a time as fast.
    pub(crate) fn by_rows(&self) -> Option<&Substitution> {
        let plan = || self.substitution(1, graphs::rows(self.matrix()).collect());
        (self.lift() == 1).then(|| self.0.substitutions[1].get_or_init(plan).as_ref())?
    }

    fn substitution(&self, lift: usize, layers: Vec<Vec<Edge>>) -> Option<Substitution> {
        let mut is_parity = vec![true; self.columns()];
        self.info()
            .iter()
            .chain(self.definition().shortened.iter().copied())
            .for_each(|c| is_parity[c] = false);
        Substitution::new(lift, &layers, &is_parity)
    }

    pub(crate) fn parity(&self) -> &Parity {
        &self.0.parity
    }

    pub(crate) fn info(&self) -> &Subset {
        &self.0.info
    }

    pub(crate) fn sent(&self) -> &Subset {
        &self.0.sent
    }

    /// Whether the parity bits are the last columns, and each follows from those before it.
    pub(crate) fn is_sequential(&self) -> bool {
        !matches!(self.0.parity, Parity::General(_))
    }

    pub(crate) fn has_accumulator(&self) -> bool {
        matches!(self.0.parity, Parity::Accumulator(_))
    }
}

impl std::fmt::Debug for Code {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Code({:?}, n = {}, k = {})", self.name(), self.n(), self.k())
    }
}
