//! The curves as SVG: frame errors on the left, and bit errors on the right.

use std::error::Error;
use std::ops::Range;

use mendlink_codec::simulation::{Outcome, predict};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use super::{Curve, channel};
use crate::args::Simulate;

const WIDTH: u32 = 1000;
const PANELS_HEIGHT: u32 = 480;
const LINE_HEIGHT: i32 = 20;
const FONT: (&str, u32) = ("sans-serif", 17);
const CURVE_STEPS: u32 = 120;
/// Okabe and Ito's, which stay apart for the colour-blind.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const KEY: &str = "Dots are measured, and bars are 95% intervals. Solid lines are exact, and dashed ones \
                   only join the dots. A triangle is an upper limit where no frame failed.";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Frames,
    Bits,
}

struct Panel<'a> {
    args: &'a Simulate,
    curves: &'a [Curve<'a>],
    measure: Measure,
}

pub(super) fn draw(args: &Simulate, curves: &[Curve<'_>]) -> Result<String, Box<dyn Error>> {
    let mut picture = String::new();
    let height = PANELS_HEIGHT + LINE_HEIGHT.cast_unsigned() * (curves.len() as u32 + 2);
    let root = SVGBackend::with_string(&mut picture, (WIDTH, height)).into_drawing_area();
    root.fill(&WHITE)?;
    let (panels, legend) = root.split_vertically(PANELS_HEIGHT);
    let (left, right) = panels.titled(&channel(args), (FONT.0, 24))?.split_horizontally(WIDTH / 2);
    for (area, measure) in [(left, Measure::Frames), (right, Measure::Bits)] {
        let panel = Panel { args, curves, measure };
        let Range { start, end } = panel.levels();
        if args.is_white() {
            let margin = ((end - start) / 30.0).max(0.3);
            panel.draw(&area, start - margin..end + margin)?;
        } else {
            panel.draw(&area, (start / 1.6..end * 1.6).log_scale())?;
        }
    }
    draw_legend(&legend, curves)?;
    root.present()?;
    drop((root, panels, legend));
    Ok(picture)
}

fn draw_legend(area: &Area<'_>, curves: &[Curve<'_>]) -> Drawn {
    let mut tops = (0..).map(|line| line * LINE_HEIGHT);
    for ((curve, colour), top) in curves.iter().zip(colours()).zip(&mut tops) {
        area.draw(&Rectangle::new([(76, top + 3), (100, top + 9)], colour.filled()))?;
        area.draw(&Text::new(curve.label(), (110, top), FONT))?;
    }
    Ok(area.draw(&Text::new(KEY, (76, tops.next().unwrap_or(0) + 8), (FONT.0, 14)))?)
}

impl Panel<'_> {
    /// A logarithmic axis has no place for a rate of zero.
    fn is_shown(&self, level: f64) -> bool {
        self.args.is_white() || level > 0.0
    }

    fn levels(&self) -> Range<f64> {
        let levels = || self.args.levels().iter().copied().filter(|&level| self.is_shown(level));
        levels().reduce(f64::min).unwrap_or(1e-3)..levels().reduce(f64::max).unwrap_or(1e-1)
    }

    fn points(&self, curve: &Curve<'_>) -> Vec<(f64, Outcome)> {
        let mut points: Vec<_> =
            curve.points.iter().copied().filter(|&(level, _)| self.is_shown(level)).collect();
        points.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        points
    }

    fn rate(&self, outcome: &Outcome) -> f64 {
        match self.measure {
            Measure::Frames => outcome.frame_error_rate(),
            Measure::Bits => outcome.bit_error_rate(),
        }
    }

    /// The power of ten below all that is drawn.
    fn floor(&self) -> f64 {
        let outcomes =
            self.curves.iter().flat_map(|curve| &curve.points).map(|(_, outcome)| outcome);
        let lowest = |outcome: &Outcome| match self.measure {
            Measure::Frames if outcome.frame_errors == 0 => *outcome.interval().end(),
            Measure::Frames => *outcome.interval().start(),
            Measure::Bits => outcome.bit_error_rate(),
        };
        let least = outcomes.map(lowest).filter(|&rate| rate > 0.0).fold(0.01, f64::min);
        10_f64.powf(least.log10().floor())
    }

    fn exact_curve(&self, curve: &Curve<'_>, floor: f64) -> Vec<(f64, f64)> {
        let Range { start, end } = self.levels();
        let level = |step| match f64::from(step) / f64::from(CURVE_STEPS) {
            share if self.args.is_white() => start + (end - start) * share,
            share => start * (end / start).powf(share),
        };
        let exact = |level| {
            let chance = predict(curve.code, self.args.noise(level)).ok()??;
            (chance.is_exact && self.measure == Measure::Frames).then_some((level, chance.value))
        };
        (0..=CURVE_STEPS).map(level).map_while(exact).filter(|&(_, rate)| rate >= floor).collect()
    }

    fn draw<Levels>(&self, area: &Area<'_>, levels: Levels) -> Drawn
    where
        Levels: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let (floor, is_white, Range { start, end }) =
            (self.floor(), self.args.is_white(), self.levels());
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(62)
            .build_cartesian_2d(levels, (floor * 0.999..1.001).log_scale())?;
        chart
            .configure_mesh()
            .x_desc(if is_white {
                "Eb/N0 for each bit of the message, dB"
            } else {
                "share of bits flipped"
            })
            .y_desc(if self.measure == Measure::Frames {
                "frame error rate"
            } else {
                "bit error rate after decoding"
            })
            .x_labels(if !is_white && end < 100.0 * start { 30 } else { 10 })
            .x_label_formatter(&|&level| {
                if is_white {
                    format!("{}", (level * 1e3).round() / 1e3)
                } else {
                    sparse_label(level)
                }
            })
            .y_label_formatter(&|rate| format!("{rate:.0e}"))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.15))
            .label_style(FONT)
            .draw()?;
        for (curve, colour) in self.curves.iter().zip(colours()) {
            let (points, exact) = (self.points(curve), self.exact_curve(curve, floor));
            let dots = points
                .iter()
                .map(|(level, outcome)| (*level, self.rate(outcome)))
                .filter(|&(_, rate)| rate > 0.0);
            if exact.is_empty() {
                chart.draw_series(DashedLineSeries::new(
                    dots.clone(),
                    5,
                    4,
                    colour.stroke_width(1),
                ))?;
            }
            chart.draw_series(LineSeries::new(exact, colour.stroke_width(2)))?;
            chart.draw_series(dots.map(|dot| Circle::new(dot, 3, colour.filled())))?;
            if self.measure == Measure::Frames {
                let (failing, mut clean): (Vec<_>, Vec<_>) =
                    points.iter().copied().partition(|(_, outcome)| outcome.frame_errors > 0);
                let bar = |&(level, outcome): &(f64, Outcome)| {
                    let (low, high) = outcome.interval().into_inner();
                    PathElement::new([(level, low), (level, high)], colour)
                };
                chart.draw_series(failing.iter().map(bar))?;
                // Quieter levels than the first without a failure have nothing to add.
                clean.sort_by(|(_, a), (_, b)| b.channel_ber.total_cmp(&a.channel_ber));
                chart.draw_series(clean.first().map(|(level, outcome)| {
                    let triangle = PathElement::new([(-5, 0), (5, 0), (0, 8), (-5, 0)], colour);
                    EmptyElement::at((*level, *outcome.interval().end())) + triangle
                }))?;
            }
        }
        Ok(())
    }
}

/// Labels on every line of a logarithmic axis would run into each other.
fn sparse_label(level: f64) -> String {
    let label = format!("{level:.2e}").replace(".00e", "e");
    Some(label)
        .filter(|label| ["1e", "2e", "5e"].iter().any(|round| label.starts_with(round)))
        .unwrap_or_default()
}

/// Past the seventh, the hues are a golden angle apart.
fn colours() -> impl Iterator<Item = RGBAColor> {
    let more =
        (0..).map(|count| HSLColor((0.78 + 0.382 * f64::from(count)).fract(), 0.6, 0.3).to_rgba());
    COLOURS.iter().map(Color::to_rgba).chain(more)
}
