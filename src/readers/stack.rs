//! TIFF files, of one page or many.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::{PhotometricInterpretation, Tag};
use tiff::{ColorType, TiffResult};

use super::voxels::{Voxels, brightness, unpacked};
use crate::error::{Error, Result};
use crate::input::{DataFile, Stream};

/// A file in which the field that calls a page one with a palette may be made to call it grey. The decoder refuses
/// the first, and reads the same numbers as the second.
struct Disguise {
    stream: Box<dyn Stream>,
    field: Range<u64>,
}

impl Read for Disguise {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let start = if self.field.is_empty() { 0 } else { self.stream.stream_position()? };
        let count = self.stream.read(buffer)?;
        for place in self.field.clone().filter_map(|place| place.checked_sub(start)) {
            buffer[..count].get_mut(place as usize).into_iter().for_each(|byte| *byte &= 1);
        }
        Ok(count)
    }
}

impl Seek for Disguise {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        self.stream.seek(to)
    }
}

pub struct Stack {
    file: DataFile,
    decoder: Decoder<Disguise>,
    size: [usize; 3],
    is_big: bool,
}

fn broken(file: &DataFile, why: tiff::TiffError) -> Error {
    file.error(format!(
        "cannot read it as a TIFF file: {why}. It may be cut short; else save it with no compression"
    ))
}

impl Stack {
    pub fn open(file: &DataFile) -> Result<Self> {
        let ((mut stream, _), mut magic) = (file.open()?, [0; 4]);
        stream
            .read_exact(&mut magic)
            .and_then(|()| stream.rewind())
            .map_err(|why| broken(file, why.into()))?;
        let decoder = Decoder::new(Disguise { stream, field: 0..0 }).map_err(|why| broken(file, why))?;
        let mut limits = Limits::default();
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (1 << 32, 1 << 32);
        let (mut decoder, mut pages) = (decoder.with_limits(limits), 1);
        let (width, height) = decoder.dimensions().map_err(|why| broken(file, why))?;
        while decoder.more_images() {
            pages += 1;
            if decoder.next_image().and_then(|()| decoder.dimensions()).map_err(|why| broken(file, why))?
                != (width, height)
            {
                return Err(
                    file.error(format!("page {pages} is not {width} x {height} pixels, as the first is"))
                );
            }
        }
        let size = [width as usize, height as usize, pages];
        Ok(Self { file: file.clone(), decoder, size, is_big: magic.contains(&43) })
    }

    /// The brightness of each entry of the page's palette, if it has one, from 0 to 255.
    fn palette(&mut self, page: usize) -> TiffResult<Option<Vec<f32>>> {
        let (decoder, tag) = (&mut self.decoder, Tag::PhotometricInterpretation);
        let has_palette =
            decoder.find_tag_unsigned(tag)? == Some(PhotometricInterpretation::RGBPalette.to_u16());
        let Some(start) = decoder.ifd_pointer().filter(|_| has_palette) else { return Ok(None) };
        let earlier =
            decoder.image_ifd().directory().iter().filter(|(it, _)| it.to_u16() < tag.to_u16()).count()
                as u64;
        let field = start.0 + if self.is_big { 20 + 20 * earlier } else { 10 + 12 * earlier };
        decoder.inner().field = field..field + 2;
        decoder.seek_to_image(page)?;
        decoder.inner().field = 0..0;
        let colors = decoder.get_tag_u16_vec(Tag::ColorMap)?;
        let entry = |k: usize| {
            brightness(&[0, 1, 2].map(|channel| f32::from(colors[k + channel * colors.len() / 3] >> 8)))
        };
        Ok(Some((0..colors.len() / 3).map(entry).collect()))
    }

    fn page(&mut self, page: usize) -> TiffResult<Vec<f32>> {
        self.decoder.seek_to_image(page)?;
        let (palette, kind) = (self.palette(page)?, self.decoder.colortype()?);
        macro_rules! floats {
            ($($variant:ident)*) => {
                match (self.decoder.read_image()?, kind) {
                    (DecodingResult::U8(bytes), ColorType::Gray(bits @ 1..8)) => unpacked(&bytes, bits.into(), self.size[0]).collect(),
                    (DecodingResult::F16(samples), _) => samples.into_iter().map(f32::from).collect(),
                    $((DecodingResult::$variant(samples), _) => samples.into_iter().map(|sample| sample as f32).collect(),)*
                }
            };
        }
        let samples: Vec<f32> = floats!(U8 U16 U32 U64 I8 I16 I32 I64 F32 F64);
        let pixels = samples.chunks((samples.len() / (self.size[0] * self.size[1])).max(1)).map(brightness);
        let shade = |value: f32| {
            palette.as_ref().and_then(|palette| palette.get(value as usize)).map_or(value, |shade| *shade)
        };
        Ok(pixels.map(shade).collect())
    }
}

impl Voxels for Stack {
    fn size(&self) -> [usize; 3] {
        self.size
    }

    /// A single page is a picture, whose top row is that of the greatest y.
    fn read(&mut self, plane: usize, values: &mut Vec<f32>) -> Result<()> {
        let ([width, height, pages], pixels) =
            (self.size, self.page(plane).map_err(|why| broken(&self.file, why))?);
        if pixels.len() != width * height {
            return Err(self
                .file
                .error("its pixels are of an unusual kind; save it as grey, with 8 or 16 bits"));
        }
        values.extend(
            (0..height).flat_map(|j| &pixels[width * if pages == 1 { height - 1 - j } else { j }..][..width]),
        );
        Ok(())
    }
}
