//! What all pictures share.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

pub type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub const FONT: &str = "sans-serif";

/// Draws on a white canvas and saves it as a PNG, whatever the path ends in.
pub fn save(path: &Path, (width, height): (u32, u32), draw: impl FnOnce(&Canvas) -> Outcome) -> Outcome {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font is unreadable")?;
    let mut pixels = vec![255; 3 * (width * height) as usize];
    draw(&BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area())?;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(std::fs::write(path, bytes)?)
}

/// A tick label with the digits that an axis of this span needs.
pub fn tick(value: f64, span: f64) -> String {
    let last_digit = span.log10().floor() as i32 - 3;
    let rounded: f64 =
        format!("{}e{last_digit}", (value / 10f64.powi(last_digit)).round()).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-2..1e5).contains(&span.max(value.abs())) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The range itself, or a wider one if it is too narrow to put ticks on.
pub fn widened([least, most]: [f64; 2]) -> [f64; 2] {
    let size = least.abs().max(most.abs());
    match size {
        _ if most - least > 1e-6 * size && size > 1e-290 => [least, most],
        _ if size.is_finite() && size > 1e-290 => [least - 0.05 * size, most + 0.05 * size],
        _ => [0.0, 1.0],
    }
}
