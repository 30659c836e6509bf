//! Draws figures as SVG text that stands alone: no script, no style sheet, no font file.

mod bars;
mod bins;
mod canvas;
mod classes;
mod plots;
mod ranks;
mod scale;

pub(crate) use bars::{BarRow, bar_chart, histogram};
pub(crate) use bins::Bins;
pub(crate) use classes::{ClassAxis, heat_map};
pub(crate) use plots::{
    BoxRow, Line, Points, box_plot, line_chart, phase_plot, scatter_plot, share_chart, tour_map,
};
pub(crate) use ranks::RankDiagram;
pub(crate) use scale::Spacing;

/// How many series can be told apart in one figure.
pub(crate) const MOST_SERIES: usize = 8;
