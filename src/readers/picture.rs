//! PNG pictures.

use png::{ColorType, Decoder, Limits, Reader, Transformations};

use super::voxels::{Voxels, brightness, unpacked};
use crate::error::{Error, Result};
use crate::input::{DataFile, Stream};

pub struct Picture {
    file: DataFile,
    size: [usize; 3],
}

fn broken(file: &DataFile, why: png::DecodingError) -> Error {
    file.error(format!("this is no whole PNG picture: {why}"))
}

fn decoder(file: &DataFile) -> Result<Reader<Box<dyn Stream>>> {
    let mut decoder = Decoder::new_with_limits(file.open()?.0, Limits { bytes: 1 << 30 });
    let has_palette =
        decoder.read_header_info().map_err(|why| broken(file, why))?.color_type == ColorType::Indexed;
    decoder.set_transformations(if has_palette {
        Transformations::EXPAND
    } else {
        Transformations::IDENTITY
    });
    decoder.read_info().map_err(|why| broken(file, why))
}

impl Picture {
    pub fn open(file: &DataFile) -> Result<Self> {
        let (width, height) = decoder(file)?.info().size();
        Ok(Self { file: file.clone(), size: [width as usize, height as usize, 1] })
    }
}

impl Voxels for Picture {
    fn size(&self) -> [usize; 3] {
        self.size
    }

    /// Its top row is that of the greatest y.
    fn read(&mut self, _: usize, values: &mut Vec<f32>) -> Result<()> {
        let mut reader = decoder(&self.file)?;
        let mut bytes = vec![0; reader.output_buffer_size()];
        let frame = reader.next_frame(&mut bytes).map_err(|why| broken(&self.file, why))?;
        for row in bytes[..frame.buffer_size()].chunks(frame.line_size).rev() {
            let samples: Vec<f32> = match frame.bit_depth as usize {
                16 => row.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair).into()).collect(),
                8 => row.iter().map(|&byte| byte.into()).collect(),
                bits => unpacked(row, bits, self.size[0]).collect(),
            };
            values.extend(samples.chunks(frame.color_type.samples()).map(brightness));
        }
        Ok(())
    }
}
