//! Draws a [`Chart`] as SVG. Sizes are twice those on screen, since `plotters` rounds to whole units.

use plotters::coord::Shift;
use plotters::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use super::chart::{Chart, Mark, Point, SERIES, Scale, Series};
use crate::report::figures::clipped;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

const WIDTH: u32 = 1000;
const HEIGHT: u32 = 620;
const ROW: u32 = 38;
/// `plotters` divides a font's size by 1.24.
const FONT: u32 = 31;
/// A generous width for one column of text.
const LETTER: u32 = 16;

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes differ too.
const COLOURS: [RGBColor; SERIES] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GUIDE: RGBColor = RGBColor(70, 70, 70);

fn font() -> TextStyle<'static> {
    ("sans-serif", FONT).into_font().color(&BLACK)
}

impl Chart {
    /// The text of its file, or nothing if it has no point to show.
    pub fn svg(&self) -> Option<String> {
        if self.drawing.is_some() {
            return self.drawing.clone();
        }
        let (x, y) = (self.axis(true), self.axis(false));
        self.series
            .iter()
            .flat_map(|series| &series.points)
            .find(|point| x.shows(point.x) && y.shows(point.y))?;
        let labelled = self.series.iter().filter(|series| !series.label.is_empty());
        let mut points = self.series.iter().flat_map(|series| &series.points);
        let warned = points.find(|point| point.is_warned).map(|&point| Series {
            label: "has a warning".into(),
            colour: SERIES - 1,
            mark: if self.series.iter().all(|own| own.mark == Mark::Line) {
                Mark::Line
            } else {
                Mark::Points
            },
            points: vec![point],
        });
        let entries: Vec<(&str, Option<&Series>)> = labelled
            .chain(&warned)
            .map(|series| (&*series.label, Some(series)))
            .chain(self.guides.iter().map(|guide| (guide.label, None)))
            .collect();
        let widest =
            entries.iter().map(|(label, _)| label.width() as u32 * LETTER + 100).max().unwrap_or(1);
        let across = ((WIDTH - 40) / widest).clamp(1, 4);
        let height = match &self.y {
            Scale::Rows(_, names) => 200 + ROW * (names.len() as u32).max(4),
            _ => HEIGHT,
        };
        let mut svg = String::new();
        {
            let size = (WIDTH, height + ROW * (entries.len() as u32).div_ceil(across) + 10);
            let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
            let (above, below) = root.split_vertically(height);
            root.fill(&WHITE)
                .and_then(|()| self.plot(&above, x, y))
                .and_then(|()| legend(&below, &entries, across))
                .ok()?;
        }
        Some(svg)
    }

    fn axis(&self, across: bool) -> Axis {
        let has_bars = across == matches!(self.y, Scale::Rows(..));
        let points = self.series.iter().flat_map(|series| &series.points);
        let bars = points.clone().filter(|_| has_bars).filter_map(|point| point.bar).flatten();
        let places = points
            .map(|point| (point.x, point.y))
            .chain(self.guides.iter().flat_map(|guide| guide.points.iter().copied()));
        let values: Vec<f64> =
            places.map(|(x, y)| if across { x } else { y }).chain(bars).collect();
        Axis::new(if across { &self.x } else { &self.y }, &values)
    }

    fn plot(&self, area: &Area, mut x: Axis, y: Axis) -> Drawn {
        let longest = |axis: &Axis| {
            let narrow = |text: &str| {
                text.matches([' ', ',', ':', 'i', 'j', 'l', 't', 'f', 'r']).count() as u32
            };
            axis.ticks
                .iter()
                .map(|(_, text)| text.width() as u32 * LETTER - narrow(text) * 7)
                .max()
                .unwrap_or(0)
        };
        let (left, right, rows) =
            (longest(&y) + 70, longest(&x) / 2 + 10, matches!(self.y, Scale::Rows(..)));
        let room = WIDTH - 10 - left - right;
        while x.ticks.len() > 2 && (x.ticks.len() as u32 + 1) * (longest(&x) + LETTER) > room {
            x.ticks = x.ticks.into_iter().step_by(2).collect();
        }
        area.draw_text(
            &clipped(&self.title, 54),
            &("sans-serif", FONT + 4).into_font().color(&BLACK),
            (20, 18),
        )?;
        let mut builder = ChartBuilder::on(area);
        builder
            .margin_top(70)
            .margin_left(10)
            .margin_right(right)
            .margin_bottom(10)
            .x_label_area_size(90)
            .y_label_area_size(left);
        let mut chart = builder.build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(228, 228, 228).stroke_width(2))
            .axis_style(GUIDE.stroke_width(2))
            .label_style(font())
            .axis_desc_style(font())
            .x_desc(clipped(&x.label, (room / 14) as usize))
            .y_desc(clipped(&y.label, if rows { 11 } else { 36 }))
            .draw()?;

        let plane = chart.plotting_area();
        let pixel = |x: f64, y: f64| plane.map_coordinate(&(x, y));
        for series in &self.series {
            let shown: Vec<&Point> =
                series.points.iter().filter(|point| x.shows(point.x) && y.shows(point.y)).collect();
            let stroke = colour(series).stroke_width(3);
            if matches!(series.mark, Mark::Line | Mark::Joined) {
                line(area, series, shown.iter().map(|point| pixel(point.x, point.y)).collect())?;
            }
            for point in shown {
                if let Some(ends) = point.bar.filter(|ends| !ends[0].is_nan() && !ends[1].is_nan())
                {
                    let ends = ends
                        .map(|end| if rows { pixel(end, point.y) } else { pixel(point.x, end) });
                    area.draw(&PathElement::new(
                        ends,
                        match series.mark {
                            Mark::Dots => colour(series).mix(0.3).stroke_width(1),
                            Mark::Thick => colour(series).stroke_width(9),
                            _ => stroke,
                        },
                    ))?;
                }
                marker(area, series, point.is_warned, pixel(point.x, point.y))?;
            }
        }
        for guide in &self.guides {
            let points = guide.points.iter().filter(|(x, y)| !x.is_nan() && !y.is_nan());
            dashed(area, points.map(|&(x, y)| pixel(x, y)).collect())?;
        }
        Ok(())
    }
}

fn colour(series: &Series) -> RGBColor {
    COLOURS[series.colour % COLOURS.len()]
}

fn dashed(area: &Area, points: Vec<(i32, i32)>) -> Drawn {
    area.draw(&plotters::element::DashedPathElement::new(points, 14, 9, GUIDE.stroke_width(3)))
}

fn is_warned(series: &Series) -> bool {
    !series.points.is_empty() && series.points.iter().all(|point| point.is_warned)
}

fn line(area: &Area, series: &Series, points: Vec<(i32, i32)>) -> Drawn {
    let stroke = colour(series).stroke_width(3);
    match is_warned(series) {
        true => area.draw(&plotters::element::DashedPathElement::new(points, 8, 6, stroke)),
        false => area.draw(&PathElement::new(points, stroke)),
    }
}

fn marker(area: &Area, series: &Series, is_hollow: bool, (x, y): (i32, i32)) -> Drawn {
    let shape = |size: i32, fill: ShapeStyle| match series.colour % 4 {
        0 => area.draw(&Circle::new((x, y), size, fill)),
        1 => area.draw(&Rectangle::new([(x - size, y - size), (x + size, y + size)], fill)),
        2 => area.draw(&TriangleMarker::new((x, y), size * 3 / 2, fill)),
        _ => area.draw(&Polygon::new(
            [(x - size - 2, y), (x, y - size - 2), (x + size + 2, y), (x, y + size + 2)],
            fill,
        )),
    };
    match (series.mark, is_hollow) {
        (Mark::Line | Mark::Thick, _) => Ok(()),
        (Mark::Dots, false) => area.draw(&Circle::new((x, y), 4, colour(series).mix(0.6).filled())),
        (Mark::Dots, true) => area.draw(&Circle::new((x, y), 4, colour(series).stroke_width(2))),
        (_, false) => shape(7, colour(series).filled()),
        (_, true) => shape(9, colour(series).filled()).and_then(|()| shape(6, WHITE.filled())),
    }
}

/// Below the plot, where it hides no point. An entry with no series is a guide.
fn legend(area: &Area, entries: &[(&str, Option<&Series>)], across: u32) -> Drawn {
    let width = (WIDTH - 40) / across;
    for (at, &(label, series)) in (0..).zip(entries) {
        let (x, y) = ((30 + at % across * width) as i32, (at / across * ROW + ROW / 2) as i32);
        let ends = vec![(x, y), (x + 56, y)];
        match series {
            None => dashed(area, ends)?,
            Some(series) if matches!(series.mark, Mark::Line | Mark::Joined) => {
                line(area, series, ends)?
            }
            Some(_) => {}
        }
        series.map_or(Ok(()), |series| marker(area, series, is_warned(series), (x + 28, y)))?;
        area.draw_text(
            &clipped(label, ((width - 70) / LETTER) as usize),
            &font(),
            (x + 68, y - 10),
        )?;
    }
    Ok(())
}
