//! `plot`.

mod bars;
mod curves;

use std::path::PathBuf;

use clap::Args;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::cli::destination::Destination;
use crate::cli::output::{Result, one_line, warn};
use crate::cli::{benchmarks, values};
use crate::error::{ensure, error};

const SIZE: (u32, u32) = (1040, 640);
const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which people with any colour vision can tell apart, and two more.
const COLOURS: [RGBColor; 9] = [
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(230, 159, 0),
    RGBColor(90, 50, 140),
    RGBColor(120, 80, 40),
    RGBColor(140, 150, 0),
];

#[derive(Args)]
pub struct Plot {
    /// Result files, one for each curve, and files of `floor --out`; or files of `bench --out`
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The picture: FILE.svg or FILE.png
    #[arg(short, long, visible_alias = "out", value_name = "FILE")]
    output: PathBuf,
    /// The title
    #[arg(long, value_name = "TEXT", default_value = "")]
    title: String,
    /// A name for each curve, in order, in place of its file's label
    #[arg(long, value_name = "TEXT")]
    label: Vec<String>,
    /// Draw the RCU bound for the first file's length and rate
    #[arg(long)]
    rcu: bool,
    /// Leave out the capacity limit, and on light that of PPM
    #[arg(long)]
    no_capacity: bool,
    /// Eb/N0 in place of the SNR
    #[arg(long)]
    ebn0: bool,
    /// The bit error rate of the data in place of the frame error rate
    #[arg(long, conflicts_with = "rcu")]
    ber: bool,
    /// The lowest error rate shown
    #[arg(long, value_name = "FER", value_parser = values::number)]
    min_fer: Option<f64>,
}

enum Figure {
    Curves(curves::Figure),
    Bars(bars::Figure),
}

type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
type Picture = std::result::Result<Vec<u8>, Box<dyn std::error::Error>>;

impl Plot {
    pub fn run(self) -> Result<()> {
        let extension =
            self.output.extension().map(|extension| extension.to_ascii_lowercase()).unwrap_or_default();
        ensure!(
            extension == "svg" || extension == "png",
            Parameter,
            "the output must end in .svg or .png; `export` writes CSV"
        );
        let figure = if benchmarks::FORMAT.marks(&self.files[0]) {
            Figure::Bars(self.bars()?)
        } else {
            Figure::Curves(self.curves()?)
        };
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| error!(Data, "the built-in font is broken"))?;
        let destination = Destination::new(Some(&self.output))?;
        let labels = match &figure {
            Figure::Curves(curves) => curves.labels(),
            Figure::Bars(bars) => bars.labels(),
        };
        for text in labels.into_iter().chain([&self.title]) {
            check_letters(&one_line(text), extension == "png");
        }
        let picture = if extension == "svg" { self.svg(&figure) } else { self.png(&figure) };
        destination.write_whole(picture.map_err(|cause| error!(Io, "{}: {cause}", self.output.display()))?)
    }

    fn svg(&self, figure: &Figure) -> Picture {
        let mut text = String::new();
        self.draw(figure, &SVGBackend::with_string(&mut text, SIZE).into_drawing_area())?;
        Ok(text.into_bytes())
    }

    fn png(&self, figure: &Figure) -> Picture {
        let (mut pixels, mut bytes) = (vec![0; 3 * (SIZE.0 * SIZE.1) as usize], Vec::new());
        self.draw(figure, &BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area())?;
        let mut encoder = png::Encoder::new(&mut bytes, SIZE.0, SIZE.1);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(bytes)
    }

    fn draw<B: DrawingBackend>(&self, figure: &Figure, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        area.fill(&WHITE)?;
        match figure {
            Figure::Curves(curves) => curves.draw(&one_line(&self.title), area),
            Figure::Bars(bars) => bars.draw(&one_line(&self.title), area),
        }?;
        area.present()
    }
}

/// Warns of letters that will not show. An SVG leaves the font to its viewer.
fn check_letters(text: &str, is_drawn: bool) {
    use ab_glyph::Font;
    if text.contains(char::REPLACEMENT_CHARACTER) {
        warn(format_args!("{text:?} came from a file that is not UTF-8; give it again with --label"));
    }
    let font = ab_glyph::FontRef::try_from_slice(dejavu::sans::regular()).ok().filter(|_| is_drawn);
    let missing: String =
        text.chars().filter(|&c| font.as_ref().is_some_and(|font| font.glyph_id(c).0 == 0)).collect();
    if !missing.is_empty() {
        warn(format_args!("the font of a PNG lacks the letters {missing}; write an SVG instead"));
    }
}
