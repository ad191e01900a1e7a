//! Error rates over the operating point.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{COLOURS, Drawn, FONT, Plot, SIZE};
use crate::cli::channel::{Axis, snr_over_ebn0};
use crate::cli::floors::{self, FloorFile, LOWER_BOUND};
use crate::cli::output::{one_line, plain};
use crate::cli::results::{Point, Results};
use crate::error::{ensure, error};
use crate::lab::bounds;
use crate::lab::limits::Limits;

struct Curve {
    label: String,
    /// From the worst channel on: x, the rate or 0, and its interval.
    points: Vec<[f64; 4]>,
    colour: usize,
    /// What the legend must say of a curve that is no measurement.
    prediction: Option<Vec<String>>,
}

pub struct Figure {
    curves: Vec<Curve>,
    /// Named lines that are not measurements.
    bounds: Vec<(String, Vec<(f64, f64)>)>,
    x: Range<f64>,
    x_title: &'static str,
    lowest: f64,
    is_ber: bool,
}

impl Plot {
    pub(super) fn curves(&self) -> crate::Result<Figure> {
        let (floors, files): (Vec<_>, Vec<_>) =
            self.files.iter().partition(|path| floors::FORMAT.marks(path));
        let floors =
            floors.into_iter().map(|path| FloorFile::read(path)).collect::<crate::Result<Vec<_>>>()?;
        let files = files.into_iter().map(|path| Results::read(path)).collect::<crate::Result<Vec<_>>>()?;
        let names = names(&files);
        let (axis, kind) =
            files.first().map_or((Axis::SNR, Default::default()), |first| (first.axis(), first.model.kind));
        if let Some(other) = files
            .iter()
            .map(Results::axis)
            .chain(floors.iter().map(|_| Axis::SNR))
            .find(|&other| other != axis)
        {
            return Err(error!(
                Parameter,
                "the files share no axis: one has the {}, and one the {}", axis.title, other.title
            ));
        }
        ensure!(!self.ebn0 || axis == Axis::SNR, Parameter, "--ebn0 means nothing on the channel {kind}");
        let shift =
            |results: &Results| if self.ebn0 { snr_over_ebn0(results.bits_per_sample()) } else { 0.0 };
        let mut curves = Vec::new();
        for (index, results) in files.iter().enumerate() {
            let (label, count) =
                (one_line(self.label.get(index).unwrap_or(&names[index])), results.transmissions());
            // HARQ has a curve for each transmission.
            // Its BER is known only after the last.
            for nth in if self.ber { count.saturating_sub(1) } else { 0 }..count.max(1) {
                let points = results.curve().into_iter().map(|point| {
                    let Point { snr_db, counts, .. } = point.after(nth).unwrap_or(point);
                    let (low, high) = counts.fer_interval();
                    // Bit errors come in bursts, so the BER has no such interval.
                    let ber = counts.ber(results.data_bits());
                    let [rate, low, high] = if self.ber { [ber; 3] } else { [counts.fer(), low, high] };
                    [snr_db - shift(results), rate, low, high]
                });
                let label = if count > 1 { format!("{}: {label}", nth + 1) } else { label.clone() };
                let points =
                    if results.model.kind.is_binary() { points.rev().collect() } else { points.collect() };
                curves.push(Curve { label, points, colour: curves.len(), prediction: None });
            }
        }
        for floor in &floors {
            let measured = files
                .iter()
                .position(|results| results.link == floor.link && results.decoder == floor.decoder);
            curves.push(self.predicted(floor, measured.unwrap_or(curves.len()))?);
        }
        let points = || curves.iter().flat_map(|curve| &curve.points);
        ensure!(points().next().is_some(), Data, "the files hold no frames yet");
        let least = points()
            .map(|&[_, fer, _, high]| if fer > 0.0 { fer } else { high })
            .filter(|&rate| rate > 0.0)
            .fold(0.1, f64::min)
            .max(2e-30);
        let lowest = self.min_fer.unwrap_or(10f64.powf((least / 1.3).log10().floor()));
        ensure!((1e-30..=0.5).contains(&lowest), Parameter, "--min-fer must be from 1e-30 to 0.5");

        let mut bounds = Vec::new();
        let mut drawn: Vec<&Results> = Vec::new();
        // The mean over all gains limits no frame that sees few of them.
        let has_limit = |results: &&Results| {
            results.rate() < 1.0
                && results.modulation().ok() != Some(crate::Modulation::Pi2Bpsk)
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
            let first = files.first().ok_or_else(|| error!(Parameter, "--rcu needs a result file"))?;
            let modulation = first.modulation()?;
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
        let margin = 0.03 * (right - left).max(if kind.is_binary() { 0.01 } else { 1.0 });
        let x_title = if self.ebn0 { "Eb/N0 (dB)" } else { axis.title };
        Ok(Figure { x: left - margin..right + margin, x_title, curves, bounds, lowest, is_ber: self.ber })
    }

    fn predicted(&self, floor: &FloorFile, colour: usize) -> crate::Result<Curve> {
        ensure!(!floor.predictions.is_empty(), Data, "a floor file has no prediction; make it with --snr");
        let mut points = Vec::from_iter(floor.predictions.iter().map(|one| {
            let rate = if self.ber { one.predicted_ber } else { one.predicted_fer };
            [if self.ebn0 { one.ebn0_db } else { one.snr_db }, rate, rate, rate]
        }));
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut lines =
            vec![LOWER_BOUND.to_owned(), format!("coverage {:.0}%", (100.0 * floor.coverage).floor())];
        lines.extend(floor.warning.as_ref().map(|_| "may be far higher".to_owned()));
        Ok(Curve { label: one_line(&floor.label), points, colour, prediction: Some(lines) })
    }
}

impl Figure {
    pub fn labels(&self) -> Vec<&String> {
        self.curves.iter().map(|curve| &curve.label).collect()
    }

    pub fn draw<B: DrawingBackend>(&self, title: &str, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        let longest = self.labels().iter().map(|label| label.chars().count() as u32).max().unwrap_or(0);
        let (left, right) = area.split_horizontally(SIZE.0 - (45 + 8 * longest).clamp(250, 480));
        let mut builder = ChartBuilder::on(&left);
        if !title.is_empty() {
            builder.caption(title, (FONT, 22));
        }
        let lowest = self.lowest;
        builder.margin(14).x_label_area_size(48).y_label_area_size(72);
        let mut chart = builder.build_cartesian_2d(self.x.clone(), (lowest..1.0).log_scale())?;
        chart
            .configure_mesh()
            .x_desc(self.x_title)
            .y_desc(if self.is_ber { "bit error rate" } else { "frame error rate" })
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
        for curve in &self.curves {
            let colour = &COLOURS[curve.colour % COLOURS.len()];
            let measured = || curve.points.iter().filter(|point| point[1] > 0.0);
            let line = clipped(measured().map(|point| (point[0], point[1])).collect(), lowest);
            let shown = || measured().filter(|point| point[1] >= lowest);
            if let Some(remarks) = &curve.prediction {
                let style = colour.stroke_width(2);
                chart.draw_series(DashedLineSeries::new(line, 8, 6, style))?;
                chart.draw_series(shown().map(|point| Circle::new((point[0], point[1]), 4, colour)))?;
                let y = legend(&curve.label)?;
                right.draw(&plotters::element::DashedPathElement::new([(2, y), (32, y)], 8, 6, style))?;
                remarks.iter().try_for_each(|remark| legend(remark).map(drop))?;
                continue;
            }
            chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?;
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
        for ((label, line), &dash) in self.bounds.iter().zip([3, 16, 6, 24].iter().cycle()) {
            let (dash, style) = (if line.len() == 2 { dash } else { 9 }, BLACK.stroke_width(2));
            chart.draw_series(DashedLineSeries::new(line.clone(), dash, 4, style))?;
            let y = legend(label)?;
            right.draw(&plotters::element::DashedPathElement::new([(2, y), (32, y)], dash, 4, style))?;
        }
        if !self.is_ber {
            let y = legend("95% interval")?;
            right.draw(&PathElement::new([(17, y - 8), (17, y + 8)], BLACK))?;
        }
        if self
            .curves
            .iter()
            .flat_map(|curve| &curve.points)
            .any(|point| point[1] == 0.0 && point[3] >= lowest)
        {
            let y = legend("no error: upper bound")?;
            right.draw(&arrowhead(17, y - 5, &BLACK))?;
        }
        Ok(())
    }
}

/// The files' labels. Those that are the same get the settings in which their files differ.
fn names(files: &[Results]) -> Vec<String> {
    let name = |results: &Results| {
        let namesakes =
            Vec::from_iter(files.iter().filter(|other| other.label == results.label).map(Results::settings));
        let mut own = results.settings();
        own.retain(|key, value| namesakes.iter().any(|other| other.get(key) != Some(value)));
        // These follow from other settings, or matter least.
        for key in ["stages", "matcher_weight", "k", "seed"] {
            if own.len() > 1 {
                own.shift_remove(key);
            }
        }
        let settings = own.iter().map(|(key, value)| format!(", {} {}", key.replace('_', "-"), plain(value)));
        results.label.clone() + &String::from_iter(settings)
    };
    files.iter().map(name).collect()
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
