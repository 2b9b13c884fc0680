//! Tells formats by their first bytes, also those that cannot be read, so that a refusal says what it found.

pub(super) const PNG: &str = "a PNG image";
pub(super) const JPEG: &str = "a JPEG image";
pub(super) const WEBP: &str = "a WebP image";

/// An offset, the bytes there, and what they mark.
const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (0, b"\x89PNG", PNG),
    (0, b"\xff\xd8\xff", JPEG),
    (8, b"WEBP", WEBP),
    (0, b"GIF8", "a GIF image"),
    (0, b"II*\0", "a TIFF image"),
    (0, b"MM\0*", "a TIFF image"),
    (0, b"8BPS", "a Photoshop document"),
    (0, b"gimp xcf", "a GIMP document"),
    (0, b"v/1\x01", "an OpenEXR image"),
    (0, b"DDS ", "a DDS texture"),
    (0, b"\xabKTX", "a KTX texture"),
    (0, b"qoif", "a QOI image"),
    (4, b"ftypavi", "an AVIF image"),
    (4, b"ftyphei", "a HEIC image"),
    (4, b"ftypmif1", "a HEIF image"),
    (0, b"\xff\x0a", "a JPEG XL image"),
    (4, b"JXL ", "a JPEG XL image"),
    (0, b"%PDF", "a PDF or Illustrator document"),
    (0, b"%!PS", "a PostScript document"),
    (0, b"\x89HDF", "an HDF5 file"),
    (0, b"CDF\x01", "a NetCDF file"),
    (0, b"CDF\x02", "a NetCDF file"),
    (0, b"MATLAB ", "a MATLAB file"),
    (0, b"PAR1", "a Parquet table"),
    (0, b"Ogawa", "an Alembic archive"),
    (0, b"PXR-USDC", "a USD file"),
    (0, b"#usda", "a USD file"),
    (0, b" BDV", "an OpenVDB file"),
    (0, b"Kaydara FBX", "an FBX file"),
    (0, b"; FBX", "an FBX file"),
    (0, b"glTF", "a GLB file"),
    (0, b"BLENDER", "a Blender document"),
    (0, b"BPHYSICS", "a Blender point cache"),
    (0, b"PGEOMETRY", "Houdini's text geometry"),
    (0, b"\xc0PRT", "a Krakatoa PRT file"),
    (0, b"\xda\xba\xfa\0", "a RealFlow particle file"),
    (0, b"FOR4", "a Maya cache"),
    (0, b"FOR8", "a Maya cache"),
    (0, b"PDC ", "a Maya particle cache"),
    (0, b"LASF", "a LAS point cloud"),
    (0, b"# .PCD", "a PCD point cloud"),
    (0, b"\x80\x04\x95", "a Python pickle"),
    (0, b"\x80\x05\x95", "a Python pickle"),
    (0, b"PK\x03\x04", "a ZIP archive, such as .npz, .xlsx or .usdz"),
    (0, b"\xd0\xcf\x11\xe0", "an old Office document, such as .xls"),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
    (0, b"\xfd7zXZ", "an XZ archive"),
    (4, b"1AY&SY", "a bzip2 archive"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive"),
];

/// What the file is, with its article, if its first bytes tell.
pub(super) fn format_of(bytes: &[u8]) -> Option<&'static str> {
    let has = |offset: usize, mark: &[u8]| bytes.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    let known = SIGNATURES.iter().find(|(offset, mark, _)| has(*offset, mark)).map(|signature| signature.2);
    // Two letters alone could start a text, so the reserved zeros count too.
    known.or((has(0, b"BM") && has(6, &[0; 4])).then_some("a BMP image"))
}

/// The refusal of a format that is only read with the `extra-formats` feature.
#[cfg(not(feature = "extra-formats"))]
pub(super) fn left_out(format: &str, alternative: &str) -> String {
    format!(
        "is {format}, which this build cannot read; turn on the `extra-formats` feature, or {alternative}"
    )
}
