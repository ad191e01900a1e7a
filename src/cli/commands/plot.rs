//! `plot`.

use std::ops::Range;
use std::path::PathBuf;

use clap::Args;
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::cli::channel::{Axis, snr_over_ebn0};
use crate::cli::destination::Destination;
use crate::cli::output::{Result, one_line, warn};
use crate::cli::results::{Point, Results};
use crate::cli::values;
use crate::error::{ensure, error};
use crate::lab::bounds;
use crate::lab::limits::Limits;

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
    /// Result files, one for each curve
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The picture: FILE.svg or FILE.png
    #[arg(short, long, visible_alias = "out", value_name = "FILE")]
    output: PathBuf,
    /// The title
    #[arg(long, value_name = "TEXT", default_value = "")]
    title: String,
    /// A name for each curve in turn, in place of its file's label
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
    /// The lowest frame error rate shown
    #[arg(long, value_name = "FER", value_parser = values::number)]
    min_fer: Option<f64>,
}

struct Curve {
    label: String,
    /// From the worst channel on: x, the rate or 0, and its interval.
    points: Vec<[f64; 4]>,
}

struct Figure {
    curves: Vec<Curve>,
    /// Named lines that are not measurements.
    bounds: Vec<(String, Vec<(f64, f64)>)>,
    x: Range<f64>,
    x_title: &'static str,
    lowest: f64,
}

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
        let figure = self.figure()?;
        plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
            .map_err(|_| error!(Data, "the built-in font is broken"))?;
        let destination = Destination::new(Some(&self.output))?;
        for text in figure.curves.iter().map(|curve| &curve.label).chain([&self.title]) {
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

    fn figure(&self) -> crate::Result<Figure> {
        let files = self.files.iter().map(|path| Results::read(path)).collect::<crate::Result<Vec<_>>>()?;
        let axis = files[0].axis();
        if let Some(other) = files.iter().map(Results::axis).find(|&other| other != axis) {
            return Err(error!(
                Parameter,
                "the files share no axis: one has the {}, and one the {}", axis.title, other.title
            ));
        }
        ensure!(
            !self.ebn0 || axis == Axis::SNR,
            Parameter,
            "--ebn0 means nothing on the channel {}",
            files[0].model.kind
        );
        let shift =
            |results: &Results| if self.ebn0 { snr_over_ebn0(results.bits_per_sample()) } else { 0.0 };
        let mut curves = Vec::new();
        for (index, results) in files.iter().enumerate() {
            let (label, count) =
                (one_line(self.label.get(index).unwrap_or(&results.label)), results.transmissions());
            // HARQ has a curve for each transmission.
            for nth in 0..count.max(1) {
                let points = results.curve().into_iter().map(|point| {
                    let Point { snr_db, counts, .. } = point.after(nth).unwrap_or(point);
                    let (low, high) = counts.fer_interval();
                    [snr_db - shift(results), counts.fer(), low, high]
                });
                let label = if count > 1 { format!("{}: {label}", nth + 1) } else { label.clone() };
                let points =
                    if results.model.kind.is_binary() { points.rev().collect() } else { points.collect() };
                curves.push(Curve { label, points });
            }
        }
        let points = || curves.iter().flat_map(|curve| &curve.points);
        ensure!(points().next().is_some(), Data, "the files hold no frames yet");
        let least = points().map(|&[_, fer, _, high]| if fer > 0.0 { fer } else { high }).fold(0.1, f64::min);
        let lowest = self.min_fer.unwrap_or(10f64.powf((least / 1.3).log10().floor()));
        ensure!((1e-30..=0.5).contains(&lowest), Parameter, "--min-fer must be from 1e-30 to 0.5");

        let mut bounds = Vec::new();
        let mut drawn: Vec<&Results> = Vec::new();
        // The mean over all gains limits no frame that sees few of them.
        let has_limit = |results: &&Results| {
            results.rate() < 1.0
                && results.model.fade_length.is_none_or(|length| length == 1 || length <= results.n() / 100)
        };
        for results in files.iter().filter(|_| !self.no_capacity).filter(has_limit) {
            let is_same = |other: &&Results| {
                (other.rate() - results.rate()).abs() < 0.01
                    && (other.modulation().ok(), other.model) == (results.modulation().ok(), results.model)
            };
            if !drawn.iter().any(is_same) {
                let lines = limits(results)?.into_iter().map(|(label, x)| (label, x - shift(results)));
                bounds.extend(lines.map(|(label, x)| (label, vec![(x, 1.0), (x, lowest)])));
                drawn.push(results);
            }
        }
        if self.rcu {
            let (first, modulation) = (&files[0], files[0].modulation()?);
            ensure!(first.model.is_plain(), Unsupported, "the RCU bound is for awgn without fading");
            bounds::check_rcu(modulation)?;
            let start = bounds::capacity_snr(modulation, None, first.rate())?;
            let step = 1.5 / (first.n() as f64).sqrt();
            let at = |snr: f64| {
                (snr - shift(first), bounds::rcu(modulation, None, snr, first.n(), first.rate()).0)
            };
            let mut line: Vec<(f64, f64)> = Vec::new();
            while line.len() < 200 && line.last().is_none_or(|last| last.1 > lowest) {
                line.push(at(start + step * line.len() as f64));
            }
            bounds.push((format!("RCU bound, n = {}", first.n()), clipped(line, lowest)));
        }
        let xs = points()
            .map(|point| point[0])
            .chain(bounds.iter().flat_map(|(_, line)| line).map(|point| point.0));
        let (left, right) = xs.fold((f64::MAX, f64::MIN), |(left, right), x| (left.min(x), right.max(x)));
        let margin = 0.03 * (right - left).max(if files[0].model.kind.is_binary() { 0.01 } else { 1.0 });
        let x_title = if self.ebn0 { "Eb/N0 (dB)" } else { axis.title };
        Ok(Figure { x: left - margin..right + margin, x_title, curves, bounds, lowest })
    }

    fn draw<B: DrawingBackend>(
        &self,
        figure: &Figure,
        area: &DrawingArea<B, Shift>,
    ) -> std::result::Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        area.fill(&WHITE)?;
        let (left, right) = area.split_horizontally(SIZE.0 - 250);
        let mut builder = ChartBuilder::on(&left);
        if !self.title.is_empty() {
            builder.caption(one_line(&self.title), (FONT, 22));
        }
        let lowest = figure.lowest;
        builder.margin(14).x_label_area_size(48).y_label_area_size(72);
        let mut chart = builder.build_cartesian_2d(figure.x.clone(), (lowest..1.0).log_scale())?;
        chart
            .configure_mesh()
            .x_desc(figure.x_title)
            .y_desc("frame error rate")
            .y_label_formatter(&|fer| format!("{fer:.0e}"))
            .x_label_formatter(&|x| format!("{}", crate::sim::round_snr(*x)))
            .x_max_light_lines(1)
            .light_line_style(BLACK.mix(0.05))
            .bold_line_style(BLACK.mix(0.18))
            .label_style((FONT, 17))
            .draw()?;

        let mut row = 0;
        let mut legend = |label: &str| {
            row += 1;
            let y = 30 + 26 * row;
            right.draw(&Text::new(label.to_owned(), (40, y - 8), (FONT, 17))).map(|()| y)
        };
        for (curve, colour) in figure.curves.iter().zip(COLOURS.iter().cycle()) {
            let measured = || curve.points.iter().filter(|point| point[1] > 0.0);
            let line = clipped(measured().map(|point| (point[0], point[1])).collect(), lowest);
            chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
            let shown = || measured().filter(|point| point[1] >= lowest);
            chart.draw_series(
                shown().map(|&[x, _, low, high]| PathElement::new([(x, low.max(lowest)), (x, high)], colour)),
            )?;
            chart.draw_series(shown().map(|point| Circle::new((point[0], point[1]), 3, colour.filled())))?;
            let unseen = curve.points.iter().filter(|point| point[1] == 0.0 && point[3] >= lowest);
            chart.draw_series(
                unseen.map(|point| EmptyElement::at((point[0], point[3])) + arrowhead(0, 0, colour)),
            )?;
            let y = legend(&curve.label)?;
            right.draw(&PathElement::new([(2, y), (32, y)], colour.stroke_width(2)))?;
            right.draw(&Circle::new((17, y), 3, colour.filled()))?;
        }
        for ((label, line), &dash) in figure.bounds.iter().zip([3, 16, 6, 24].iter().cycle()) {
            let (dash, style) = (if line.len() == 2 { dash } else { 9 }, BLACK.stroke_width(2));
            chart.draw_series(DashedLineSeries::new(line.clone(), dash, 4, style))?;
            let y = legend(label)?;
            right.draw(&plotters::element::DashedPathElement::new([(2, y), (32, y)], dash, 4, style))?;
        }
        let y = legend("95% interval")?;
        right.draw(&PathElement::new([(17, y - 8), (17, y + 8)], BLACK))?;
        if figure
            .curves
            .iter()
            .flat_map(|curve| &curve.points)
            .any(|point| point[1] == 0.0 && point[3] >= lowest)
        {
            let y = legend("no error: upper bound")?;
            right.draw(&arrowhead(17, y - 5, &BLACK))?;
        }
        area.present()
    }
}

/// The operating points at which capacities equal a file's rate, each with its name.
fn limits(results: &Results) -> crate::Result<Vec<(String, f64)>> {
    let (modulation, rate) = (results.modulation()?, results.rate());
    let limits = Limits::new(results.model, modulation)?;
    let label = match modulation.bits() {
        _ if results.model.kind.is_light() => format!("OOK capacity, {rate:.3}"),
        1 => format!("capacity, rate {rate:.3}"),
        bits => format!("{modulation} limit, {:.2} bits", rate * bits as f64),
    };
    let ppm = limits.ppm_limit(rate).map(|(db, order)| (format!("{order}-PPM capacity, {rate:.3}"), db));
    Ok([(label, limits.point(None, rate)?)].into_iter().chain(ppm).collect())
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

/// A triangle that hangs from a point.
fn arrowhead(x: i32, y: i32, colour: &RGBColor) -> Polygon<(i32, i32)> {
    Polygon::new([(x - 6, y), (x + 6, y), (x, y + 10)], colour.filled())
}

/// A falling line, up to where it meets the bottom of the plot.
fn clipped(mut line: Vec<(f64, f64)>, lowest: f64) -> Vec<(f64, f64)> {
    let Some(below) = line.iter().position(|point| point.1 < lowest) else { return line };
    let (x, y) = line[below];
    line.truncate(below);
    let crossing =
        line.last().map(|&(x0, y0)| (x0 + (x - x0) * (lowest / y0).ln() / (y.max(1e-300) / y0).ln(), lowest));
    line.extend(crossing);
    line
}
