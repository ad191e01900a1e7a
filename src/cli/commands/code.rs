//! `code`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use crate::cli::chain::load_code;
use crate::cli::destination::Destination;
use crate::cli::options::ReadOptions;
use crate::cli::output::{Result, members, print, print_facts};
use crate::cli::values;
use crate::code::Lists;
use crate::error::error;
use crate::lab::peg;
use crate::{Code, CodeFormat, Rate, Shaper, names};

#[derive(Subcommand)]
pub enum CodeCommand {
    /// List the built-in codes
    List {
        /// Only the names that hold this text
        filter: Option<String>,
        /// Print one JSON object for each code
        #[arg(long)]
        json: bool,
    },
    /// Describe a code
    Show {
        #[command(flatten)]
        code: Which,
        #[command(flatten)]
        read: ReadOptions,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Write a code to a file
    Export {
        #[command(flatten)]
        code: Which,
        #[command(flatten)]
        read: ReadOptions,
        #[command(flatten)]
        target: Target,
    },
    /// Construct an IRA code by progressive edge growth
    Peg {
        /// n
        #[arg(long, value_name = "N")]
        length: usize,
        /// k over n
        #[arg(long)]
        rate: Rate,
        /// The degrees of the information columns with their shares, such as 3:12,6:7
        #[arg(long, value_name = "DEGREE:SHARE,…", value_parser = degrees)]
        degrees: Degrees,
        /// The seed that breaks ties
        #[arg(long, value_name = "N", value_parser = values::count, default_value = "0")]
        seed: u64,
        #[command(flatten)]
        target: Target,
    },
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Which {
    /// A built-in code or a file
    name: Option<String>,
    /// The same, as a flag
    #[arg(long, value_name = "NAME|FILE")]
    code: Option<String>,
}

impl Which {
    fn load(self, options: &ReadOptions) -> crate::Result<Code> {
        load_code(&self.name.or(self.code).unwrap_or_default(), options)
    }
}

#[derive(Args)]
pub struct Target {
    /// alist, qc or table [default: the output's extension if it is one of them, or else alist]
    #[arg(long)]
    format: Option<CodeFormat>,
    /// The file [default: standard output]
    #[arg(short, long, visible_alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    /// Add the size and a checksum, as a table has them, in comments that few other programs take
    #[arg(long)]
    checksum: bool,
    /// Leave them out of a table too
    #[arg(long, conflicts_with = "checksum")]
    bare: bool,
}

impl Target {
    fn write(&self, code: &Code) -> Result<()> {
        let is_written = |format: &CodeFormat| matches!(format, CodeFormat::Qc | CodeFormat::Table);
        let by_extension = || self.output.as_ref()?.extension()?.to_str()?.parse().ok().filter(is_written);
        let format = self.format.or_else(by_extension).unwrap_or(CodeFormat::Alist);
        let text = match (self.checksum, self.bare) {
            (true, _) => code.export_with_checksum(format),
            (_, true) => code.export_bare(format),
            _ => code.export(format),
        }?;
        Destination::new(self.output.as_deref())?.write_whole(text)
    }
}

#[derive(Clone)]
pub struct Degrees(Vec<(usize, f64)>);

fn degrees(text: &str) -> crate::Result<Degrees> {
    let pair = |part: &str| {
        let (degree, share) = part.split_once(':').unwrap_or((part, "1"));
        let share = Some(values::number(share)?).filter(|share| (1e-9..1e9).contains(share));
        Ok((
            values::count(degree)? as usize,
            share.ok_or_else(|| error!(Parameter, "a share must be positive"))?,
        ))
    };
    text.split(',').map(pair).collect::<crate::Result<_>>().map(Degrees)
}

impl CodeCommand {
    pub fn run(self) -> Result<()> {
        match self {
            Self::List { filter, json } => {
                list(&names::normalise(&filter.unwrap_or_default()).replace("dvb-", "dvb"), json)
            }
            Self::Show { code, read, json } => show(&code.load(&read)?, json),
            Self::Export { code, read, target } => target.write(&code.load(&read)?),
            Self::Peg { length, rate, degrees, seed, target } => {
                target.write(&peg::construct(length, rate.data_bits(length), &degrees.0, seed)?)
            }
        }
    }
}

fn list(filter: &str, json: bool) -> Result<()> {
    if !json {
        print(
            "5G NR also takes any n and k, as 5g-N-K or 5g-std-N-K. WiMAX 5/6 has a variant, wimax-N-5/6-68.\n\nname                          n       k",
        )?;
    }
    for name in
        Code::all_builtin_names().into_iter().chain(Code::own_names()).filter(|name| name.contains(filter))
    {
        let (n, k) = load_code(&name, &ReadOptions::default()).map(|code| (code.n(), code.k()))?;
        print(if json {
            json!({ "name": name, "n": n, "k": k }).to_string()
        } else {
            format!("{name:<24}{n:7}{k:8}")
        })?;
    }
    Ok(())
}

fn show(code: &Code, json: bool) -> Result<()> {
    let histogram = |lists: &Lists| {
        let mut counts = BTreeMap::<usize, usize>::new();
        lists.iter().for_each(|list| *counts.entry(list.len()).or_default() += 1);
        counts
    };
    let (matrix, definition) = (code.matrix(), code.definition());
    let pivots = Shaper::distinct_pivots(code);
    let shaping = match (code.has_accumulator(), code.is_sequential()) {
        (true, _) => "se and sbe: an IRA code",
        (_, true) => "se and sbe: the parity part is lower triangular",
        _ => "only ts, mc and gsdm: the parity part is not lower triangular",
    };
    let facts = json!({
        "name": code.name(),
        "n": code.n(),
        "k": code.k(),
        "rate": code.k() as f64 / code.n() as f64,
        "columns": code.columns(),
        "info_positions": code.info_positions(),
        "punctured": definition.punctured.len(),
        "shortened": definition.shortened.len(),
        "rows": matrix.rows.len(),
        "rank": code.columns() - code.k() - definition.shortened.len(),
        "ones": matrix.rows.total(),
        "column_degrees": histogram(&matrix.columns),
        "row_degrees": histogram(&matrix.rows),
        "girth": code.girth(),
        "lift": code.lift(),
        "shapeable": pivots > 0,
        "shaping": shaping,
        "max_shaping_bits": pivots,
    });
    print_facts(members(facts), json)
}
