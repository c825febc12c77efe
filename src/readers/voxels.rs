//! What every kind of image offers.

use crate::error::Result;

pub trait Voxels {
    /// Along x, y and z.
    fn size(&self) -> [usize; 3];

    /// Adds the values in one plane of z, x fastest.
    fn read(&mut self, plane: usize, values: &mut Vec<f32>) -> Result<()>;
}

/// The brightness of a pixel of one to four channels, of which any second or fourth is its opacity.
pub fn brightness(pixel: &[f32]) -> f32 {
    match *pixel {
        [red, green, blue, ..] if red != green || green != blue => 0.299 * red + 0.587 * green + 0.114 * blue,
        _ => pixel[0],
    }
}

/// Samples of fewer than 8 bits, in rows that start on a byte.
pub fn unpacked(bytes: &[u8], bits: usize, width: usize) -> impl Iterator<Item = f32> {
    bytes.chunks_exact((width * bits).div_ceil(8)).flat_map(move |row| {
        (0..width).map(move |i| f32::from(row[i * bits / 8] >> (8 - bits - i * bits % 8) & ((1 << bits) - 1)))
    })
}
