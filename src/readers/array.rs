//! Raw volumes and NumPy's `.npy` files.

use std::io::{Read, Seek, SeekFrom};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::voxels::Voxels;
use crate::error::Result;
use crate::input::{DataFile, Stream};

/// What kind of number each value is, and its bytes.
pub type NumberType = (TypeChar, usize);

/// By NumPy's names.
pub const NUMBER_TYPES: [(&str, NumberType); 11] = [
    ("uint8", (TypeChar::Uint, 1)),
    ("uint16", (TypeChar::Uint, 2)),
    ("uint32", (TypeChar::Uint, 4)),
    ("uint64", (TypeChar::Uint, 8)),
    ("int8", (TypeChar::Int, 1)),
    ("int16", (TypeChar::Int, 2)),
    ("int32", (TypeChar::Int, 4)),
    ("int64", (TypeChar::Int, 8)),
    ("float32", (TypeChar::Float, 4)),
    ("float64", (TypeChar::Float, 8)),
    ("bool", (TypeChar::Bool, 1)),
];

pub struct Array {
    file: DataFile,
    stream: Box<dyn Stream>,
    /// Where the values start.
    start: u64,
    size: [usize; 3],
    number: NumberType,
    is_big_endian: bool,
    /// If z is fastest in the file, all its bytes, since no plane lies together.
    transposed: Option<Vec<u8>>,
}

impl Array {
    pub fn raw(file: &DataFile, size: [usize; 3], number: NumberType) -> Result<Self> {
        Self::after(file, 0, size, number, "; check `size` and `type`")
    }

    fn after(
        file: &DataFile,
        start: u64,
        size: [usize; 3],
        number: NumberType,
        advice: &str,
    ) -> Result<Self> {
        let (stream, length) = file.open()?;
        let needed = size.iter().fold(number.1 as u128, |bytes, &count| bytes.saturating_mul(count as u128));
        if needed != u128::from(length - start) {
            let [x, y, z] = size;
            return Err(file.error(format!(
                "{x} x {y} x {z} values take {needed} bytes, but it has {}{advice}",
                length - start
            )));
        }
        Ok(Self { file: file.clone(), stream, start, size, number, is_big_endian: false, transposed: None })
    }

    pub fn npy(file: &DataFile) -> Result<Self> {
        let ((mut stream, _), broken) =
            (file.open()?, |why| file.error(format!("this is no .npy file: {why}")));
        let header = NpyHeader::from_reader(&mut stream).map_err(broken)?;
        let size = match *header.shape() {
            [y @ 1..=u64::MAX, x @ 1..=u64::MAX] => [x, y, 1],
            [z @ 1..=u64::MAX, y @ 1..=u64::MAX, x @ 1..=u64::MAX] => [x, y, z],
            ref shape => {
                return Err(
                    file.error(format!("the array has the shape {shape:?}, and an image has 2 or 3 axes"))
                );
            }
        };
        let known = |kind: &npyz::TypeStr| {
            NUMBER_TYPES.into_iter().find(|(_, it)| *it == (kind.type_char(), kind.size_field() as usize))
        };
        let unknown =
            || file.error("the array holds no plain numbers; save it with astype(\"uint8\") or \"float32\"");
        let DType::Plain(kind) = header.dtype() else { return Err(unknown()) };
        let (start, (_, number)) =
            (stream.stream_position().map_err(broken)?, known(&kind).ok_or_else(unknown)?);
        let mut array = Self::after(
            file,
            start,
            size.map(|count| count as usize),
            number,
            "; the file is cut short or damaged",
        )?;
        array.is_big_endian = kind.endianness() == Endianness::Big;
        if header.order() == Order::Fortran {
            array.transposed = Some(file.bytes(2048).map_err(|_| {
                file.error("it is too large to read in Fortran order; save numpy.ascontiguousarray of it")
            })?);
        }
        Ok(array)
    }

    fn value(&self, bytes: &[u8]) -> f32 {
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits =
            if self.is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) };
        match self.number {
            (TypeChar::Float, 4) => f32::from_bits(bits as u32),
            (TypeChar::Float, _) => f64::from_bits(bits) as f32,
            (TypeChar::Int, width) => (((bits << (64 - 8 * width)) as i64) >> (64 - 8 * width)) as f32,
            _ => bits as f32,
        }
    }
}

impl Voxels for Array {
    fn size(&self) -> [usize; 3] {
        self.size
    }

    fn read(&mut self, plane: usize, values: &mut Vec<f32>) -> Result<()> {
        let ([x, y, z], width) = (self.size, self.number.1);
        if let Some(bytes) = &self.transposed {
            let places = (0..y).flat_map(|j| (0..x).map(move |i| (i * y + j) * z + plane));
            values.extend(
                places.map(|place| self.value(&bytes[self.start as usize + place * width..][..width])),
            );
            return Ok(());
        }
        let mut bytes = vec![0; x * y * width];
        let start = SeekFrom::Start(self.start + (plane * bytes.len()) as u64);
        self.stream
            .seek(start)
            .and_then(|_| self.stream.read_exact(&mut bytes))
            .map_err(|why| self.file.error(why))?;
        values.extend(bytes.chunks(width).map(|bytes| self.value(bytes)));
        Ok(())
    }
}
