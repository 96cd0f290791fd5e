//! Random changes to a sample: to its bits, to its numbers, and to its order.

use std::ops::Range;

const LONGEST_BYTES: usize = 64 << 10;
#[rustfmt::skip]
const WORDS: &[&str] = &[
    "", " ", "\t", "\n", "\r", ",", ";", "|", ".", ":", ": ", "-", "- ", "+", "/", "#", "\"", "'", "''", "[", "]", "{", "}",
    "&a ", "*a", "<<: ", "? ", "!!binary ", "---\n", "```", "\0", "\u{1b}", "\u{feff}", "\u{a0}", "°", "′", "″", "−", "İ",
    "ß", "ſ", "é", "𝟗", "N", "S", "E", "W", "d", "m", "s", "Z", "ft", "km", "rad", "_ft", "KT", "SM", "null", "true",
];
#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "0", "-0", "-1", "0.5", "60", "90", "91", "180", "360", "255", "256", "65535", "65536", "2147483647", "4294967296",
    "-9223372036854775808", "18446744073709551615", "1e9", "1e38", "1e308", "-1e308", "1e999", "5e-324", "nan", ".nan",
    "inf", "-inf", "1,200", "1.200", "0x10", "007", "99999999999999999999999999999999999999999",
];
const FLOATS: [f64; 7] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN, 1e30, -1.0];

/// SplitMix64, so that a seed gives the same inputs whatever the versions of the crates.
pub struct Mutator(u64);

impl Mutator {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % end.max(1) as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Short ones are likelier.
    fn stretch(&mut self, bytes: &[u8]) -> Range<usize> {
        let (start, longest) = (self.below(bytes.len()), self.pick(&[2, 8, 80, 800]));
        start..(start + 1 + self.below(longest)).min(bytes.len())
    }

    /// `other` gives pieces to splice in.
    pub fn spoil(&mut self, parent: &[u8], other: &[u8]) -> Vec<u8> {
        let mut bytes = parent.to_vec();
        // Binary formats state their lengths, so most changes to them must leave the length as it is.
        let is_binary = parent.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count() > 2;
        for _ in 0..self.pick(&[1, 1, 1, 2, 3, 8]) {
            if self.below(4) < if is_binary { 3 } else { 1 } {
                self.overwrite(&mut bytes);
            } else {
                self.splice(&mut bytes, other);
            }
            bytes.truncate(LONGEST_BYTES);
        }
        bytes
    }

    fn overwrite(&mut self, bytes: &mut [u8]) {
        let at = self.below(bytes.len());
        let Some(&old) = bytes.get(at) else { return };
        let new = match self.below(7) {
            0 | 1 => vec![old ^ 1 << self.below(8)],
            2 => vec![old.wrapping_add(self.pick(&[1, 255]))],
            3 => vec![self.below(256) as u8],
            4 => vec![self.pick(&[0, 0x7f, 0x80, 0xff]); self.pick(&[1, 2, 4, 8, 10])],
            5 => self.pick(&FLOATS).to_le_bytes().into(),
            _ => (self.pick(&FLOATS) as f32).to_le_bytes().into(),
        };
        bytes[at..].iter_mut().zip(new).for_each(|(byte, new)| *byte = new);
    }

    fn splice(&mut self, bytes: &mut Vec<u8>, other: &[u8]) {
        let stretch = self.stretch(bytes);
        let here = stretch.start..stretch.start;
        let (gone, new) = match self.below(16) {
            0..=4 => {
                let is_numeric = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
                let start = here.start + bytes[here.start..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
                let end = start + bytes[start..].iter().take_while(is_numeric).count();
                let start = start - bytes[..start].iter().rev().take_while(is_numeric).count();
                (start..end, self.pick(NUMBERS).into())
            }
            5..=7 => (here, self.pick(WORDS).into()),
            8 | 9 => (stretch, self.pick(WORDS).into()),
            10 | 11 => (stretch, Vec::new()),
            12 => (here, other[self.stretch(other)].into()),
            13 => (here, bytes[stretch].repeat(self.pick(&[1, 1, 1, 2, 40]))),
            14 => (here, self.pick(WORDS).repeat(self.pick(&[3, 70, 2000])).into()),
            _ => (here.start..bytes.len(), Vec::new()),
        };
        bytes.splice(gone, new);
    }
}
