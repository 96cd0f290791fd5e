//! Bit fields, most significant first.

pub const CRC_24Q: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_24_LTE_A);

/// Reads zeros past the end.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    pub fn at(bytes: &'a [u8], at: usize) -> Self {
        Self { bytes, at }
    }

    pub fn skip(&mut self, width: usize) -> &mut Self {
        self.at += width;
        self
    }

    pub fn has_overrun(&self) -> bool {
        self.at > 8 * self.bytes.len()
    }

    /// Up to 64 bits.
    pub fn take(&mut self, width: usize) -> u64 {
        let (first, end) = (self.at / 8, self.skip(width).at);
        let span = (first..end.div_ceil(8))
            .fold(0_u128, |span, at| span << 8 | u128::from(self.bytes.get(at).copied().unwrap_or(0)));
        (span >> (end.next_multiple_of(8) - end) & ((1 << width) - 1)) as u64
    }

    /// Times two to the power `scale`, like the next two.
    pub fn unsigned(&mut self, width: usize, scale: i32) -> f64 {
        self.take(width) as f64 * 2f64.powi(scale)
    }

    pub fn signed(&mut self, width: usize, scale: i32) -> f64 {
        sign_extended(self.take(width), width) as f64 * 2f64.powi(scale)
    }

    pub fn sign_and_size(&mut self, width: usize, scale: i32) -> f64 {
        (1.0 - 2.0 * self.unsigned(1, 0)) * self.unsigned(width - 1, scale)
    }

    /// From semicircles.
    pub fn radians(&mut self, width: usize, scale: i32) -> f64 {
        self.signed(width, scale) * std::f64::consts::PI
    }
}

pub fn sign_extended(value: u64, width: usize) -> i64 {
    (value << (64 - width)) as i64 >> (64 - width)
}

#[derive(Clone, Debug, Default)]
pub struct Writer {
    pub bytes: Vec<u8>,
    at: usize,
}

impl Writer {
    pub fn put(&mut self, value: u64, width: usize) {
        for bit in (0..width).rev() {
            if self.at.is_multiple_of(8) {
                self.bytes.push(0);
            }
            self.bytes[self.at / 8] |= ((value >> bit & 1) as u8) << (7 - self.at % 8);
            self.at += 1;
        }
    }

    pub fn copy(&mut self, from: &mut Reader, width: usize) {
        (0..width).step_by(64).map(|done| (width - done).min(64)).for_each(|width| self.put(from.take(width), width));
    }

    /// As an RTCM 3 frame.
    pub fn framed(self) -> Vec<u8> {
        let mut frame = [&[0xd3], &(self.bytes.len() as u16).to_be_bytes()[..], &self.bytes].concat();
        frame.extend_from_slice(&CRC_24Q.checksum(&frame).to_be_bytes()[1..]);
        frame
    }
}
