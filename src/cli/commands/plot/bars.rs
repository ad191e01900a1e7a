//! The speeds of benchmark files, as a bar for each measurement.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{COLOURS, Drawn, FONT, Plot, SIZE};
use crate::cli::benchmarks::Benchmark;
use crate::cli::output::one_line;

pub struct Figure {
    /// A stage of a link, on one thread or on several.
    rows: Vec<String>,
    series: Vec<Series>,
}

/// One back end of one file.
struct Series {
    label: String,
    /// The row, the coded Gbit/s, and their relative spread.
    bars: Vec<(usize, f64, f64)>,
}

impl Plot {
    pub(super) fn bars(&self) -> crate::Result<Figure> {
        let mut figure = Figure { rows: Vec::new(), series: Vec::new() };
        for (index, path) in self.files.iter().enumerate() {
            let benchmark = Benchmark::read(path)?;
            let name = self.label.get(index).unwrap_or(&benchmark.machine.cpu);
            for same in benchmark.measurements.chunk_by(|a, b| a.backend == b.backend) {
                let mut bars = Vec::new();
                for one in same {
                    let threads =
                        if one.threads > 1 { format!(", {} threads", one.threads) } else { String::new() };
                    let row = one_line(&format!("{}: {}{threads}", one.link, one.stage));
                    let place =
                        figure.rows.iter().position(|known| *known == row).unwrap_or(figure.rows.len());
                    figure.rows.extend((place == figure.rows.len()).then_some(row));
                    bars.push((place, one.per_ns()[1], one.rounds.spread()));
                }
                figure.series.push(Series { label: one_line(&format!("{name}, {}", same[0].backend)), bars });
            }
        }
        Ok(figure)
    }
}

impl Figure {
    pub fn labels(&self) -> Vec<&String> {
        self.rows.iter().chain(self.series.iter().map(|series| &series.label)).collect()
    }

    pub fn draw<B: DrawingBackend>(&self, title: &str, area: &DrawingArea<B, Shift>) -> Drawn<B> {
        const NAMES: i32 = 340;
        let (legend, plot) = area.split_vertically((12 + 20 * self.series.len() as u32).min(SIZE.1 / 3));
        let speeds = || self.series.iter().flat_map(|series| &series.bars).map(|bar| bar.1);
        let (least, most) = (speeds().fold(f64::MAX, f64::min) / 2.0, 1.5 * speeds().fold(0.0, f64::max));
        let mut builder = ChartBuilder::on(&plot);
        if !title.is_empty() {
            builder.caption(title, (FONT, 22));
        }
        builder.margin(14).margin_left(NAMES).x_label_area_size(48);
        let mut chart =
            builder.build_cartesian_2d((least..most).log_scale(), -(self.rows.len() as f64)..0.0)?;
        chart
            .configure_mesh()
            .disable_y_mesh()
            .x_desc("coded Gbit/s, with the spread of the rounds")
            .x_label_formatter(&|speed| format!("{}", crate::sim::round_snr(*speed)))
            .light_line_style(BLACK.mix(0.05))
            .label_style((FONT, 17))
            .draw()?;
        for (row, name) in self.rows.iter().enumerate() {
            let (_, y) = chart.backend_coord(&(least, -(row as f64) - 0.5));
            area.draw(&Text::new(name.clone(), (8, y - 6), (FONT, 14)))?;
        }
        let height = 0.8 / self.series.len() as f64;
        for (nth, (series, colour)) in
            self.series.iter().zip(COLOURS.iter().step_by(3).chain(&COLOURS).cycle()).enumerate()
        {
            for &(row, speed, spread) in &series.bars {
                let top = -(row as f64) - 0.1 - height * nth as f64;
                chart
                    .draw_series([Rectangle::new([(least, top), (speed, top - height)], colour.filled())])?;
                let ends = [speed / (1.0 + spread), speed * (1.0 + spread)]
                    .map(|x| (x.clamp(least, most), top - height / 2.0));
                chart.draw_series([PathElement::new(ends, BLACK)])?;
            }
            let y = 10 + 20 * nth as i32;
            legend.draw(&Rectangle::new([(NAMES, y), (NAMES + 24, y + 12)], colour.filled()))?;
            legend.draw(&Text::new(series.label.clone(), (NAMES + 32, y), (FONT, 15)))?;
        }
        Ok(())
    }
}
