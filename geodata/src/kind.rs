//! Tells the kinds of file by how they start.

/// What users may take for a raster or for shapes, and no reader here knows.
const FOREIGN: [(&[u8], &str); 17] = [
    (b"\0\0\x27\x0a", "an ESRI shapefile"),
    (
        b"SQLite format 3",
        "a GeoPackage or another SQLite database",
    ),
    (b"fgb\x03", "a FlatGeobuf file"),
    (b"PAR1\x15", "a Parquet file"),
    (b"PK\x03\x04", "a ZIP archive"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"\xff\xd8\xff", "a JPEG picture"),
    (b"\0\0\0\x0cjP  ", "a JPEG 2000 picture"),
    (b"GIF8", "a GIF picture"),
    (b"RIFF", "a WebP picture or another RIFF file"),
    (b"CDF\x01", "a NetCDF file"),
    (b"CDF\x02", "a NetCDF file"),
    (b"\x89HDF", "a NetCDF or HDF5 file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"EHFA_HEADER_TAG", "an ERDAS Imagine file"),
    (b"version https://git-lfs", "only a pointer of Git LFS"),
    (b"<", "XML, such as KML, GML or VRT"),
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Tiff,
    Png,
    AsciiGrid,
    Json,
    Foreign(&'static str),
    Unknown,
}

impl Kind {
    pub fn of(bytes: &[u8]) -> Self {
        // Letters alone, so that the encoding of a text does not matter.
        let letters = bytes.iter().take(400).copied();
        let text = Vec::from_iter(letters.filter(|byte| (1..128).contains(byte)));
        let text = text.trim_ascii_start();
        let word = text.split(u8::is_ascii_whitespace).next().unwrap_or(&[]);
        if let Some((_, what)) = FOREIGN.iter().find(|(start, _)| bytes.starts_with(start)) {
            return Self::Foreign(what);
        }
        match bytes {
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [b'B', b'M', _, _, _, _, 0, 0, 0, 0, ..] => Self::Foreign("a BMP picture"),
            _ if word.eq_ignore_ascii_case(b"ncols") || word.eq_ignore_ascii_case(b"nrows") => {
                Self::AsciiGrid
            }
            _ if text.starts_with(b"{") || text.starts_with(b"\x1e{") => Self::Json,
            _ => Self::Unknown,
        }
    }
}

/// What a file is, such as "a PNG picture", if it is a raster that is no table.
pub fn raster_kind(bytes: &[u8]) -> Option<&'static str> {
    match Kind::of(bytes) {
        Kind::Tiff => Some("a TIFF file"),
        Kind::Png => Some("a PNG picture"),
        Kind::AsciiGrid => Some("an ESRI ASCII grid"),
        _ => None,
    }
}
