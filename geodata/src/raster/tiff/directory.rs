//! The directories of a TIFF or BigTIFF file, each of which describes one image by its tags.

use std::collections::{BTreeMap, BTreeSet};

use crate::raster::sample;

/// Later images are not looked at.
const MOST_IMAGES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    bytes: &'a [u8],
    pub is_little_endian: bool,
    /// The bytes of an offset.
    word: usize,
}

pub(super) struct Directory<'a> {
    pub file: File<'a>,
    /// The type and the bytes of each tag's values.
    tags: BTreeMap<u16, (u64, &'a [u8])>,
}

/// The bytes of one value of a type.
fn size_of_type(kind: u64) -> Option<usize> {
    match kind {
        1 | 2 | 6 | 7 => Some(1),
        3 | 8 => Some(2),
        4 | 9 | 11 | 13 => Some(4),
        5 | 10 | 12 | 16..=18 => Some(8),
        _ => None,
    }
}

impl<'a> File<'a> {
    pub fn part(self, start: u64, length: u64) -> Result<&'a [u8], String> {
        let end = start.saturating_add(length);
        if end > self.bytes.len() as u64 {
            return Err(format!(
                "it is cut off: it has {} bytes, and a part of it should end at byte {end}",
                self.bytes.len()
            ));
        }
        Ok(&self.bytes[start as usize..end as usize])
    }

    /// The number that some bytes are.
    #[inline]
    pub fn whole(self, bytes: &[u8]) -> u64 {
        let number = sample(bytes, 0, 8 * bytes.len());
        match self.is_little_endian {
            true => number.swap_bytes() >> (64 - 8 * bytes.len()),
            false => number,
        }
    }

    fn whole_at(self, start: u64, length: usize) -> Result<u64, String> {
        Ok(self.whole(self.part(start, length as u64)?))
    }

    /// The directory at an offset, and the offset of the next.
    fn directory(self, start: u64) -> Result<(Directory<'a>, u64), String> {
        let (head, size) = if self.word == 4 { (2, 12) } else { (8, 20) };
        let length = self.whole_at(start, head)?.saturating_mul(size as u64);
        let (first, mut tags) = (start + head as u64, BTreeMap::new());
        for entry in self.part(first, length)?.chunks(size) {
            let (kind, (count, value)) = (self.whole(&entry[2..4]), entry[4..].split_at(self.word));
            let Some(size) = size_of_type(kind) else {
                continue;
            };
            let values = match self.whole(count).saturating_mul(size as u64) {
                length if length <= self.word as u64 => &value[..length as usize],
                length => self.part(self.whole(value), length)?,
            };
            tags.insert(self.whole(&entry[..2]) as u16, (kind, values));
        }
        let next = self.whole_at(first + length, self.word)?;
        Ok((Directory { file: self, tags }, next))
    }
}

/// At least one. The file starts with a TIFF's four bytes.
pub(super) fn directories(bytes: &[u8]) -> Result<Vec<Directory<'_>>, String> {
    let file = File {
        bytes,
        is_little_endian: bytes[0] == b'I',
        word: if bytes[2..4].contains(&43) { 8 } else { 4 },
    };
    let (mut all, mut seen) = (Vec::new(), BTreeSet::new());
    let mut next = file.whole_at(file.word as u64, file.word)?;
    while next != 0 && all.len() < MOST_IMAGES && seen.insert(next) {
        let (directory, after) = file.directory(next)?;
        all.push(directory);
        next = after;
    }
    if all.is_empty() {
        return Err("it has no image; its writing may not have been finished".to_owned());
    }
    Ok(all)
}

impl<'a> Directory<'a> {
    pub fn has(&self, tag: u16) -> bool {
        self.tags.contains_key(&tag)
    }

    /// The values of a tag, if they are whole numbers.
    pub fn wholes(&self, tag: u16) -> impl Iterator<Item = u64> + Clone + use<'a> {
        let (file, found) = (self.file, self.tags.get(&tag).copied());
        let found = found.filter(|(kind, _)| matches!(kind, 1 | 3 | 4 | 8 | 9 | 16 | 17));
        let (kind, bytes) = found.unwrap_or((1, &[]));
        (bytes.chunks(size_of_type(kind).unwrap_or(1))).map(move |bytes| file.whole(bytes))
    }

    pub fn whole(&self, tag: u16) -> Option<u64> {
        self.wholes(tag).next()
    }

    pub fn doubles(&self, tag: u16) -> Vec<f64> {
        let found = self.tags.get(&tag).filter(|(kind, _)| *kind == 12);
        let values = found.into_iter().flat_map(|(_, bytes)| bytes.chunks(8));
        (values.map(|bytes| f64::from_bits(self.file.whole(bytes)))).collect()
    }

    pub fn text(&self, tag: u16) -> Option<&'a str> {
        let text = str::from_utf8(self.tags.get(&tag)?.1).ok()?;
        Some(text.trim_end_matches('\0').trim())
    }
}
