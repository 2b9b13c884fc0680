//! Particles as NumPy arrays and as tables whose columns are in doubt.

use glam::{DVec3, dvec3};
use spillway_core::Snapshot;

use super::{assert_refused, load, particles::expected, read_particles, survives_damage};
use crate::{Loaded, Velocities, decode_particles};

const ROWS: [[f64; 6]; 2] = [[0.5, 1.0, -2.0, 3.0, 4.0, 5.25], [6.0, 7.0, 8.0, -1.0, 0.0, 2.0]];

fn npy(kind: &str, order: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': {kind}, 'fortran_order': {order}, 'shape': {shape}, }}  \n");
    let start = [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    start.into_iter().chain(data).collect()
}

fn records() -> Vec<u8> {
    let record = |(row, id): ([f64; 6], i16)| {
        row.into_iter().flat_map(|value| (value as f32).to_le_bytes()).chain(*b"ab").chain(id.to_be_bytes())
    };
    let fields =
        "[('pos', '<f4', (3,)), ('vx', '<f4'), ('vy', '<f4'), ('vz', '<f4'), ('tag', '|S2'), ('id', '>i2')]";
    npy(fields, "False", "(2,)", ROWS.into_iter().zip([7, 3]).flat_map(record))
}

fn decoded(text: &str) -> Loaded<Snapshot> {
    decode_particles(text.into(), Velocities::Needed).unwrap()
}

#[test]
fn a_numpy_record_may_hold_fields_of_any_fixed_size() {
    let fields = "[('born', '<M8[ns]'), ('heat', '<f2'), (('Place', 'pos'), [('x', '<f2'), ('y', '>f2')]), \
                  ('name', '<U300'), ('wave', '<c16', (2, 2)), ('age', '<m8[s]'), ('id', '|u1')]";
    // In half precision, 0xc100 is -2.5 and 0x0001 is the least number above zero.
    let record = [&[9; 10][..], &[0x00, 0xc1, 0x00, 0x01], &[9; 1200 + 64 + 8], &[7]].concat();
    let read = load("a.npy", npy(fields, "False", "(1,)", record), read_particles).unwrap();
    assert_eq!((read.positions[0].to_array(), read.ids), ([-2.5, 2_f64.powi(-24), 0.0], Some(vec![7])));
}

#[test]
fn numpy_arrays_are_read_in_any_order_and_precision() {
    let by_column = (0..12).flat_map(|at| (ROWS[at % 2][at / 2] as f32).to_be_bytes());
    let by_row = ROWS.into_iter().flatten().flat_map(f64::to_le_bytes);
    for bytes in [npy("'<f8'", "False", "(2, 6)", by_row), npy("'>f4'", "True", "(2, 6)", by_column)] {
        assert_eq!(load("a.npy", bytes, read_particles).unwrap(), Snapshot { ids: None, ..expected() });
    }
    assert_eq!(load("a.npy", records(), read_particles).unwrap(), expected());
    survives_damage("a.npy", &records(), read_particles, |snapshot| {
        assert!(snapshot.positions[0].is_finite())
    });
}

#[test]
fn columns_that_go_unused_are_named_when_velocities_are_missing() {
    let vtk = "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n1 2 3\n\
        POINT_DATA 1\nVECTORS flow float\n4 5 6\n";
    let ply = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\n\
        property float z\nproperty float u\nproperty float v\nend_header\n1 2 3 4 5\n";
    for (text, unused) in
        [("x,y,z,a,b,c\n1,2,3,4,5,6", "`a`, `b`, `c`."), (vtk, "`flow`."), (ply, "`u`, `v`.")]
    {
        let read = decoded(text);
        assert_eq!((read.value.positions, read.value.velocities), (vec![dvec3(1.0, 2.0, 3.0)], None));
        assert!(read.warnings[0].message.contains(&format!("Unused: {unused}")), "{:?}", read.warnings);
        assert_eq!(decode_particles(text.into(), Velocities::Optional).unwrap().warnings, []);
    }
    for text in ["x,y,id\n1,2,3", "x,y,u,v,mass\n1,2,3,4,5"] {
        assert_eq!(decoded(text).warnings, []);
    }
}

#[test]
fn the_usual_names_win_over_less_certain_ones() {
    let read = decoded("loc_x,loc_y,u,v,x,y,vx,vy\n9,9,9,9,1,2,3,4").value;
    assert_eq!(
        (read.positions[0], read.velocities.unwrap()[0]),
        (dvec3(1.0, 2.0, 0.0), dvec3(3.0, 4.0, 0.0))
    );
}

#[test]
fn column_numbers_are_not_a_particle() {
    let at = dvec3(0.5, 1.0, 2.0);
    for (text, positions, warnings) in [
        ("0,1,2\n0.5,1.0,2.0", vec![at], 1),
        (",0,1,2\n0,0.5,1.0,2.0", vec![at], 0),
        ("0,1,2\n0.5,1,2", vec![at - DVec3::X / 2.0, at], 1),
        (
            "# a cloud\no cloud\nv 0 1 2\nvn 0 0 1\nv 0.5 1.0 2.0 0.1 0.2 0.3",
            vec![at - DVec3::X / 2.0, at],
            0,
        ),
    ] {
        let read = decoded(text);
        assert_eq!((read.value.positions, read.warnings.len()), (positions, warnings), "{text}");
    }
}

#[test]
fn a_refusal_names_the_format_or_the_columns() {
    let floats = |values: [f32; 6]| values.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<_>>();
    for (bytes, cause) in [
        (b"a;b;c\n1;2;3".to_vec(), "line 1: none of the columns `a`, `b`, `c`"),
        (b"x,y\n1,2\n# fine!\n#REF!,2".to_vec(), "line 4: cell 1, `#REF!`"),
        (b"force.x,force.y\n1,2".to_vec(), "`force.x`, `force.y`"),
        (b"ITEM: ATOMS x y\n1 2\nITEM: TIMESTEP\n".to_vec(), "LAMMPS dump of several steps"),
        (b"ITEM: TIMESTEP\n0\nITEM: ATOMS x y\n1 2\n1 a".to_vec(), "line 5: cell 2"),
        (b"{\"x\": [1, 2]}".to_vec(), "is JSON"),
        (b"\x89HDF\r\n".to_vec(), "an HDF5 file"),
        (b"Ogawa\xff".to_vec(), "an Alembic archive"),
        (b"PK\x03\x04".to_vec(), ".npz"),
        (floats([0.1, 0.1, 0.12, 0.1, 0.12, 0.1]), "binary with no known header"),
        (floats([1.0; 6]), "binary with no known header"),
        (npy("'<f4'", "False", "(3, 100)", []), "shape [3, 100]"),
        (npy("'<c8'", "False", "(2, 3)", []), "type `<c8`"),
        (npy("[('x', '<f4'), ('note', '|O')]", "False", "(2,)", []), "Python objects"),
        (npy("'<f4'", "False", "(4000000000, 3)", []), "the limit"),
        (npy("'<f4'", "False", "(4000000, 3)", []), "cut short"),
    ] {
        assert_refused(load("a", bytes, read_particles), cause);
    }
}
