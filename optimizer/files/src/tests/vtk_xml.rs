//! XML VTK files, in each of the ways that they store their arrays.

use std::io::Write;

use base64::{Engine, engine::general_purpose::STANDARD};
use flate2::{Compression, write::ZlibEncoder};

use super::{assert_refused, load, particles::expected, read_particles, resaved, survives_damage};

const PIECE: &str = "<Piece NumberOfPoints='1'><PointData GlobalIds='n'>\n\
    <DataArray type='Int64' Name='n'>ID</DataArray><Array type='String' Name='note'>a</Array>\n\
    <DataArray type='Float32' Name='Velocity' NumberOfComponents='3' format='ascii'>VELOCITY</DataArray>\n\
    </PointData><CellData><DataArray type='Int32' Name='id'>0</DataArray></CellData><Points>\n\
    <DataArray type='Float64' NumberOfComponents='3'>POSITION<InformationKey><Value>9</Value></InformationKey>\n\
    </DataArray></Points></Piece>\n";
/// Bytes in a compressed block: few, so that an array takes several and the last is short.
const BLOCK: usize = 20;

fn two_pieces() -> String {
    let piece = |id, velocity, position| {
        PIECE.replace("ID", id).replace("VELOCITY", velocity).replace("POSITION", position)
    };
    let pieces =
        piece("7", "3 4 5.25", "0.5 1 -2") + "<Piece NumberOfPoints='0'/>" + &piece("3", "-1 0 2", "6 7 8");
    format!("<?xml version='1.0'?>\n<VTKFile type='PolyData'><PolyData>\n{pieces}</PolyData></VTKFile>\n")
}

/// `place` is `inline`, `base64` or `raw`. Wide files have 64-bit sizes and are big-endian.
fn binary(place: &str, compressor: &str, is_wide: bool) -> Vec<u8> {
    let size = |size: usize| {
        if is_wide { size.to_be_bytes().to_vec() } else { (size as u32).to_le_bytes().to_vec() }
    };
    let pack = |block: &[u8]| {
        let mut stream = ZlibEncoder::new(Vec::new(), Compression::fast());
        stream.write_all(block).unwrap();
        let mut lz4 = vec![0; lz4_flex::block::get_maximum_output_size(block.len())];
        let length = lz4_flex::block::compress_into(block, &mut lz4).unwrap();
        if compressor.contains("LZ4") { lz4[..length].to_vec() } else { stream.finish().unwrap() }
    };
    let mut appended = Vec::new();
    let mut array = |name: &str, values: &[f64]| {
        let data = values.iter().flat_map(if is_wide {
            |v: &f64| v.to_be_bytes()
        } else {
            |v: &f64| v.to_le_bytes()
        });
        let data: Vec<_> = data.collect();
        let runs = if compressor.is_empty() {
            vec![[size(data.len()), data].concat()]
        } else {
            let blocks: Vec<_> = data.chunks(BLOCK).map(pack).collect();
            let sizes =
                [blocks.len(), BLOCK, data.len() % BLOCK].into_iter().chain(blocks.iter().map(Vec::len));
            vec![sizes.flat_map(size).collect(), blocks.concat()]
        };
        let encoded: String = runs.iter().map(|run| STANDARD.encode(run)).collect();
        let start =
            format!("<DataArray type='Float64' Name='{name}' NumberOfComponents='{}'", values.len() / 2);
        if place == "inline" {
            return format!("{start} format='binary'>\n{encoded}\n</DataArray>");
        }
        let offset = appended.len();
        appended.extend(if place == "raw" { runs.concat() } else { encoded.into_bytes() });
        format!("{start} format='appended' offset='{offset}'/>")
    };
    let data = array("id", &[7.0, 3.0]) + &array("v", &[3.0, 4.0, 5.25, -1.0, 0.0, 2.0]);
    let points = array("Points", &[0.5, 1.0, -2.0, 6.0, 7.0, 8.0]);
    let layout = if is_wide { "byte_order='BigEndian' header_type='UInt64'" } else { "" };
    let markup = format!(
        "<VTKFile type='UnstructuredGrid' compressor='{compressor}' {layout}><UnstructuredGrid>\
         <Piece NumberOfPoints='2'><PointData>{data}</PointData><Points>{points}</Points></Piece>\
         </UnstructuredGrid><AppendedData encoding='{place}'>\n _"
    );
    [markup.as_bytes(), &appended, b"\n</AppendedData></VTKFile>"].concat()
}

#[test]
fn every_storage_gives_the_same_particles() {
    for bytes in resaved(&two_pieces()) {
        assert_eq!(load("a.vtp", bytes, read_particles).unwrap(), expected());
    }
    for place in ["inline", "base64", "raw"] {
        for compressor in ["", "vtkZLibDataCompressor", "vtkLZ4DataCompressor"] {
            for is_wide in [false, true] {
                let read = load("a.vtu", binary(place, compressor, is_wide), read_particles);
                assert_eq!(read.unwrap(), expected(), "{place} {compressor} {is_wide}");
            }
        }
    }
}

#[test]
fn refusals_name_their_cause() {
    for (text, cause) in [
        (two_pieces().replace("type='PolyData'", "type='PPolyData'"), "type `PPolyData`"),
        (two_pieces().replace("Points='1'", "Points='4000000000'"), "the limit"),
        (two_pieces().replace("6 7 8", "6 7 8 9"), "array `points`: it has more numbers"),
        (two_pieces().replace("<VTKFile", "<VTKFile compressor='vtkLZMADataCompressor'"), "zlib or LZ4"),
        ("<?xml version='1.0'?><Xdmf/>".into(), "root `Xdmf`"),
    ] {
        assert_refused(load("a.vtp", text, read_particles), cause);
    }
}

#[test]
fn damaged_files_are_refused_or_sound() {
    for bytes in
        [binary("raw", "vtkLZ4DataCompressor", true), binary("base64", "vtkZLibDataCompressor", false)]
    {
        survives_damage("a.vtu", &bytes, read_particles, |snapshot| {
            assert!(snapshot.positions[0].is_finite())
        });
    }
}
