//! What a plot shows.

use crate::model::Quantity;

/// The quantities that get every plot, and those that are plotted against swept keys.
pub const QUANTITIES: usize = 3;
pub const SWEPT_QUANTITIES: usize = 6;

/// The most series that one plot can tell apart by colour.
pub const SERIES: usize = 7;

/// One plot.
pub struct Chart {
    /// Its place on the page.
    pub kind: Kind,
    /// What it is about, which completes its file's name.
    pub subject: String,
    pub title: String,
    pub x: Scale,
    pub y: Scale,
    pub series: Vec<Series>,
    /// Lines for the eye, such as the exact value.
    pub guides: Vec<Guide>,
    /// The SVG of a plot that is more than a pair of axes.
    pub drawing: Option<String>,
    /// Whether it may answer the config's question, and so stand above the fold.
    pub leads: bool,
}

/// The sorts of plot, in the order of the page.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Estimate,
    Thinning,
    Histogram,
    Pairs,
    Intervals,
    Density,
    Ranking,
    Annealing,
    Distance,
    Picture,
    Convergence,
    Error,
    Chains,
    Ranks,
    Trace,
    Autocorrelation,
    Lattice,
    Speed,
}

impl Kind {
    /// How the names of their files begin.
    pub const NAMES: [&str; 18] = [
        "estimate",
        "thinning",
        "histogram",
        "pairs",
        "intervals",
        "density",
        "ranking",
        "annealing",
        "distance",
        "picture",
        "convergence",
        "error",
        "chains",
        "ranks",
        "trace",
        "autocorrelation",
        "lattice",
        "speed",
    ];

    /// The most of this kind that stand above the fold.
    pub fn leaders(self) -> usize {
        match self {
            Self::Estimate => SWEPT_QUANTITIES,
            Self::Thinning | Self::Histogram | Self::Density | Self::Picture => 2,
            Self::Pairs
            | Self::Intervals
            | Self::Ranking
            | Self::Annealing
            | Self::Distance
            | Self::Convergence => 1,
            _ => 0,
        }
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// How to read one.
    pub fn caption(self) -> &'static str {
        match self {
            Self::Estimate => "Bars are 95% intervals of the Monte Carlo error.",
            Self::Error => {
                "The Monte Carlo error of each cell's estimate, with its own 95% interval."
            }
            Self::Density => "The distribution itself, from a few thousand of the draws.",
            Self::Intervals => {
                "Points are medians. Thick bars hold the central 50% of the distribution, and thin ones 95%."
            }
            Self::Pairs => {
                "Contours hold 50% and 90% of the distribution. Dashes mark the median and the central 95%."
            }
            Self::Ranks => {
                "Where each chain's draws rank among all of these. Chains that agree stay level."
            }
            Self::Picture => "The last state of the first chain.",
            Self::Thinning => {
                "Points are the observed variance of the chains' estimates, with two errors to either side. Lines are predicted from the autocorrelations. Up to three groups of cells are drawn, and thinning.csv has all."
            }
            Self::Convergence => {
                "Once the chains have mixed, the error falls as 1/√n, in parallel with the dashed line."
            }
            Self::Ranking => {
                "Efficiency is 1 / (error² × seconds). Cells whose bars overlap cannot be told apart."
            }
            Self::Chains => {
                "Each point is one chain. A lopsided cloud or a second cluster is a sign of trouble."
            }
            Self::Trace => "Chains that mix well wander over the same band, with no drift.",
            Self::Histogram => {
                "The draws of all chains, with the target density where it is known."
            }
            Self::Autocorrelation => "The faster it falls to zero, the more each draw is worth.",
            Self::Distance => {
                "The exact distance from the stationary distribution, from the worst start."
            }
            Self::Annealing => "The best value so far, as the mean over chains.",
            Self::Speed => {
                "Bars are 95% intervals. On one machine, its own changes of speed are taken out."
            }
            Self::Lattice => "A good generator fills the plot evenly, with no lines.",
        }
    }
}

/// An axis, with its label.
pub enum Scale {
    Linear(String),
    /// Linear if the values span too little, or none is positive.
    Log(String),
    /// Names for the positions 0, 1, 2…, from the top down.
    Rows(String, Vec<String>),
}

/// Points that belong together.
pub struct Series {
    /// Empty if it needs no entry in the legend.
    pub label: String,
    pub colour: usize,
    pub mark: Mark,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Points,
    Joined,
    /// Small points, for when there are many.
    Dots,
    /// Wide bars with no points.
    Thick,
}

/// A point, and perhaps the ends of a bar through it: upright, or level in a chart of rows.
#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub bar: Option<[f64; 2]>,
    /// Whether it comes from a result with a warning. It is then hollow, and a line of them is dashed.
    pub is_warned: bool,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, bar: None, is_warned: false }
    }
}

/// A dashed line. An infinite coordinate stands for the edge of the plot.
pub struct Guide {
    pub label: &'static str,
    pub points: Vec<(f64, f64)>,
}

impl Chart {
    pub fn new(kind: Kind, subject: impl Into<String>, title: String, x: Scale, y: Scale) -> Self {
        Self {
            kind,
            subject: subject.into(),
            title,
            x,
            y,
            series: Vec::new(),
            guides: Vec::new(),
            drawing: None,
            leads: true,
        }
    }

    pub fn drawn(kind: Kind, subject: String, title: String, svg: String) -> Self {
        let [x, y] = [String::new(), String::new()].map(Scale::Linear);
        Self { drawing: Some(svg), ..Self::new(kind, subject, title, x, y) }
    }

    /// Marks the last series as that of a result which `is_warned`.
    pub fn warn(&mut self, is_warned: bool) {
        self.series
            .last_mut()
            .into_iter()
            .flat_map(|series| &mut series.points)
            .for_each(|point| point.is_warned = is_warned);
    }

    /// Adds a series in the next colour.
    pub fn add<P: Into<Point>>(
        &mut self,
        label: impl Into<String>,
        mark: Mark,
        points: impl IntoIterator<Item = P>,
    ) {
        let colour = self.series.last().map_or(0, |last| last.colour + 1);
        self.series.push(Series {
            label: label.into(),
            colour,
            mark,
            points: points.into_iter().map(Into::into).collect(),
        });
    }

    /// Marks the exact `value`, if it is known, on the axis of values.
    pub fn mark_exact(&mut self, label: &'static str, value: f64) {
        let ends = [f64::NEG_INFINITY, f64::INFINITY];
        let points = ends
            .map(|end| if matches!(self.y, Scale::Rows(..)) { (value, end) } else { (end, value) })
            .to_vec();
        self.guides.extend(value.is_finite().then_some(Guide { label, points }));
    }
}

/// At most so many of the `items`, evenly spread from the first to the last.
pub fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = (usize, &T)> {
    spread(items.len(), most).map(|at| (at, &items[at]))
}

pub fn spread(length: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = length.min(most);
    (0..count).map(move |at| at * (length - 1) / (count - 1).max(1))
}

/// The numbers of the `quantities` in the order of their claim to a plot: those with labels come first.
pub fn featured(quantities: &[Quantity]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..quantities.len()).collect();
    order.sort_by_key(|&at| quantities[at].label.is_none());
    order
}
