//! Draws the results of `simulate` as SVG, in two panels above a legend: the frame error rate on
//! the left, and the bit error rate on the right. Sizes and positions are in pixels.

use std::error::Error;
use std::ops::Range;

use mendlink_codec::simulation::{Outcome, predict};
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use super::curve::Curve;
use crate::args::Simulate;

const WIDTH: u32 = 1000;
const PANELS_HEIGHT: u32 = 480;
const LINE_HEIGHT: i32 = 20;
const FONT_FAMILY: &str = "sans-serif";
const TITLE_FONT_SIZE: u32 = 24;
const LABEL_FONT_SIZE: u32 = 17;
const CAPTION_FONT_SIZE: u32 = 14;
/// The left edge of the legend, which lines up with the left panel's vertical axis.
const LEGEND_LEFT: i32 = 76;
const SWATCH_RIGHT: i32 = 100;
const LEGEND_TEXT_LEFT: i32 = 110;
/// A logarithmic axis extends beyond the lowest and highest levels by this factor.
const LOG_AXIS_MARGIN: f64 = 1.6;
/// The number of straight segments that a theoretical curve is drawn with.
const CURVE_STEPS: u32 = 120;
/// The Okabe-Ito palette, whose colours remain distinct to colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const CAPTION: &str = "Dots are measured, and bars are 95% intervals. Solid lines are exact, and dashed ones \
                   only join the dots. A triangle is an upper limit where no frame failed.";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

/// Which error rate a panel shows.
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
    let (left, right) = panels
        .titled(&args.channel_title(), (FONT_FAMILY, TITLE_FONT_SIZE))?
        .split_horizontally(WIDTH / 2);
    for (area, measure) in [(left, Measure::Frames), (right, Measure::Bits)] {
        let panel = Panel { args, curves, measure };
        let Range { start, end } = panel.levels();
        if args.is_awgn() {
            let margin = ((end - start) / 30.0).max(0.3);
            panel.draw(&area, start - margin..end + margin)?;
        } else {
            panel.draw(&area, (start / LOG_AXIS_MARGIN..end * LOG_AXIS_MARGIN).log_scale())?;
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
        area.draw(&Rectangle::new(
            [(LEGEND_LEFT, top + 3), (SWATCH_RIGHT, top + 9)],
            colour.filled(),
        ))?;
        area.draw(&Text::new(
            curve.label(),
            (LEGEND_TEXT_LEFT, top),
            (FONT_FAMILY, LABEL_FONT_SIZE),
        ))?;
    }
    Ok(area.draw(&Text::new(
        CAPTION,
        (LEGEND_LEFT, tops.next().unwrap_or(0) + 8),
        (FONT_FAMILY, CAPTION_FONT_SIZE),
    ))?)
}

impl Panel<'_> {
    /// Whether a level of noise can be plotted. Bit error rates go on a logarithmic axis, which has
    /// no place for zero.
    fn is_shown(&self, level: f64) -> bool {
        self.args.is_awgn() || level > 0.0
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

    /// The bottom of the vertical axis: the highest power of ten that is not above anything drawn,
    /// and at most 0.01.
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

    /// The points of the code's theoretical frame error rate, down to `floor`. There are none if
    /// theory gives no exact figure, or if this panel shows bit errors.
    fn exact_curve(&self, curve: &Curve<'_>, floor: f64) -> Vec<(f64, f64)> {
        let Range { start, end } = self.levels();
        let level = |step| match f64::from(step) / f64::from(CURVE_STEPS) {
            share if self.args.is_awgn() => start + (end - start) * share,
            share => start * (end / start).powf(share),
        };
        let exact = |level| {
            let probability = predict(curve.code, self.args.noise(level)).ok()??;
            (probability.is_exact && self.measure == Measure::Frames)
                .then_some((level, probability.value))
        };
        (0..=CURVE_STEPS).map(level).map_while(exact).filter(|&(_, rate)| rate >= floor).collect()
    }

    fn draw<Levels>(&self, area: &Area<'_>, levels: Levels) -> Drawn
    where
        Levels: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let floor = self.floor();
        let is_awgn = self.args.is_awgn();
        let Range { start, end } = self.levels();
        let mut chart = ChartBuilder::on(area)
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(62)
            .build_cartesian_2d(levels, (floor * 0.999..1.001).log_scale())?;
        chart
            .configure_mesh()
            .x_desc(if is_awgn {
                "Eb/N0 for each bit of the message, dB"
            } else {
                "share of bits flipped"
            })
            .y_desc(if self.measure == Measure::Frames {
                "frame error rate"
            } else {
                "bit error rate after decoding"
            })
            .x_labels(if !is_awgn && end < 100.0 * start { 30 } else { 10 })
            .x_label_formatter(&|&level| {
                if is_awgn {
                    format!("{}", (level * 1e3).round() / 1e3)
                } else {
                    sparse_label(level)
                }
            })
            .y_label_formatter(&|rate| format!("{rate:.0e}"))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.15))
            .label_style((FONT_FAMILY, LABEL_FONT_SIZE))
            .draw()?;
        for (curve, colour) in self.curves.iter().zip(colours()) {
            let points = self.points(curve);
            let exact = self.exact_curve(curve, floor);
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
                // Of the levels at which no frame failed, only the noisiest gets a triangle. Its
                // upper limit holds for the quieter levels too.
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

/// Labels only 1, 2 and 5 times a power of ten, because labels on every grid line of a logarithmic
/// axis would overlap.
fn sparse_label(level: f64) -> String {
    let label = format!("{level:.2e}").replace(".00e", "e");
    Some(label)
        .filter(|label| ["1e", "2e", "5e"].iter().any(|round| label.starts_with(round)))
        .unwrap_or_default()
}

/// A colour for each curve: first the palette, and then dark hues that are a golden angle (0.382 of
/// the colour wheel) apart, which keeps any number of them spread out.
fn colours() -> impl Iterator<Item = RGBAColor> {
    let more =
        (0..).map(|count| HSLColor((0.78 + 0.382 * f64::from(count)).fract(), 0.6, 0.3).to_rgba());
    COLOURS.iter().map(Color::to_rgba).chain(more)
}
