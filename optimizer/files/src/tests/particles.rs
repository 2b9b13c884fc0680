use std::{fs, io::Write};

use flate2::{Compression, write::GzEncoder};
use glam::{DVec3, dvec3};
use spillway_core::{Frame, Snapshot};

use super::{assert_refused, load, random_share, read_particles, resaved, survives_damage};
use crate::{write_ply, write_vtk};

const CSV: &str = "id,x,y,z,vx,vy,vz\n7,0.5,1,-2,3,4,5.25\n3,6,7,8,-1,0,2\n";
const TAICHI_PLY: &str = "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\n\
    property float y\nproperty float z\nproperty float vel_1\nproperty float vel_2\n\
    property float vel_3\nproperty float id\nend_header\n0.5 1 -2 3 4 5.25 7.0 \n6 7 8 -1 0 2 3.0 \n";
const VTK: &str = "# vtk DataFile Version 5.1\n\nASCII\nDATASET POLYDATA\nFIELD FieldData 1\n\
    TIME 1 1 double\n0.1\nPOINTS 2 double\n0.5 1 -2 6\n7 8\nMETADATA\nINFORMATION 0\n\n\
    VERTICES 3 2\nOFFSETS vtktypeint64\n0 1 2\nCONNECTIVITY vtktypeint64\n0 1\n\
    CELL_DATA 2\nSCALARS id int\nLOOKUP_TABLE default\n0 1\nPOINT_DATA 2\n\
    NORMALS n float\n0 0 1 0 0 1\nFIELD FieldData 2\nVelocity 3 2 float\n3 4 5.25 -1 0 2\n\
    id 1 2 vtkIdType\n7 3\n";
const VTK_COMPONENTS: &str =
    "FieldData 5\nvel_0 1 2 float\n3 -1\nNULL_ARRAY\nvel_1 1 2 float\n4 0\nvel_2 1 2 float\n5.25 2";

pub(super) fn expected() -> Snapshot {
    Snapshot {
        positions: vec![dvec3(0.5, 1.0, -2.0), dvec3(6.0, 7.0, 8.0)],
        velocities: Some(vec![dvec3(3.0, 4.0, 5.25), dvec3(-1.0, 0.0, 2.0)]),
        ids: Some(vec![7, 3]),
    }
}

fn bgeo() -> Vec<u8> {
    let mut bytes = b"BgeoV".to_vec();
    bytes.extend([5_u32, 2, 0, 0, 0, 3, 0, 0, 0].map(u32::to_be_bytes).as_flattened());
    bytes.extend(b"\0\x04name\0\x01\0\0\0\x04\0\0\0\x01\0\x05water");
    bytes.extend(b"\0\x01v\0\x03\0\0\0\x05\0\0\0\0\0\0\0\0\0\0\0\0");
    bytes.extend(b"\0\x02id\0\x01\0\0\0\x01\0\0\0\0");
    for (floats, id) in
        [([0.5, 1.0, -2.0, 1.0, 0.0, 3.0, 4.0, 5.25], 7_u32), ([6.0, 7.0, 8.0, 1.0, 0.0, -1.0, 0.0, 2.0], 3)]
    {
        bytes.extend(floats.map(f32::to_be_bytes).as_flattened());
        bytes.extend(id.to_be_bytes());
    }
    bytes
}

fn binary_files() -> [(&'static str, Vec<u8>); 4] {
    let Snapshot { positions, velocities, .. } = expected();
    let frame = Frame {
        ids: vec![7, 3],
        positions: positions.iter().map(DVec3::as_vec3).collect(),
        velocities: velocities.unwrap().iter().map(DVec3::as_vec3).collect(),
    };
    let folder = tempfile::tempdir().unwrap();
    let [ply, vtk] = [write_ply, write_vtk].map(|write| {
        write(&folder.path().join("frame"), &frame).unwrap();
        fs::read(folder.path().join("frame")).unwrap()
    });
    let mut zipped = GzEncoder::new(Vec::new(), Compression::fast());
    zipped.write_all(&bgeo()).unwrap();
    let zipped = zipped.finish().unwrap();
    [("a.ply", ply), ("a.vtk", vtk), ("a.bhclassic", bgeo()), ("a.bgeo", zipped)]
}

#[test]
fn every_format_and_encoding_gives_the_same_particles() {
    let spreadsheet = CSV.replace(',', ";").replace('.', ",").replace('\n', ";;\n");
    let renamed = |header| CSV.replace("id,x,y,z,vx,vy,vz", header);
    let texts = [
        CSV.into(),
        TAICHI_PLY.into(),
        TAICHI_PLY.replace("l_1", "locity_x").replace("l_2", "locity_y").replace("l_3", "locity_z"),
        VTK.into(),
        VTK.to_lowercase(),
        VTK.to_uppercase(),
        VTK.replace("METADATA\n", "METADATA\nCOMPONENT_NAMES\nX\n\nZ\n"),
        VTK.replace("FieldData 2\nVelocity 3 2 float\n3 4 5.25 -1 0 2", VTK_COMPONENTS),
        format!("ITEM: TIMESTEP\n0\nITEM: BOX BOUNDS\n0 1\nITEM: ATOMS {}", CSV.replace(',', " ")),
        renamed("id,x,y,z,u,v,w"),
        renamed("id,xu,yu,zu,U:0,U:1,U:2"),
        renamed("id,location_x,location_y,location_z,particle_vel_x,particle_vel_y,particle_vel_z"),
        renamed("A.ID,A.Position.X,A.Position.Y,A.Position.Z,A.Velocity.X,A.Velocity.Y,A.Velocity.Z"),
        format!("sep=;\nTank 3: x and y in metres;;\n;;\n{spreadsheet};;\n"),
        format!("# {}", CSV.replace(',', "  ")),
        CSV.replace(',', "\t").replace('-', "−"),
        CSV.replace(',', ", ").replace("0.5", "\"5e-1\""),
        CSV.replace("0.5", "\"0,5\"").replace("5.25", "\"5,25\""),
        renamed("\"ID\",\"Points:0\",\"Points:1\",\"Points:2\",velocity:0,velocity:1,velocity:2"),
        renamed("id,x,y,z,vx,vy,vz\n,m,m,m,m/s,m/s,m/s"),
        renamed("id,P[x],P[y],P[z],v[0],v[1],v[2]"),
        renamed("Particle ID,X (m),Y (m),Z (m),x_vel [m/s],y_vel [m/s],z_vel [m/s]"),
    ];
    let texts = texts.iter().flat_map(|text| resaved(text));
    for bytes in texts.chain(binary_files().map(|(_, bytes)| bytes)) {
        let shown = String::from_utf8_lossy(&bytes).into_owned();
        let read = load("state.DAT", bytes, read_particles).map_err(|error| error.to_string());
        assert_eq!(read, Ok(expected()), "{shown}");
    }
}

#[test]
fn what_a_file_lacks_is_absent() {
    for text in ["1 2\n3 4", "x,y,id\n1,2,0\n3,4,0", "y;x;note\n2;1\n4;3;\"a;\nb\""] {
        let snapshot = load("a.csv", text, read_particles).unwrap();
        assert_eq!(snapshot.positions, [dvec3(1.0, 2.0, 0.0), dvec3(3.0, 4.0, 0.0)]);
        assert_eq!((snapshot.velocities, snapshot.ids), (None, None));
    }
}

#[test]
fn refusals_name_their_cause() {
    for (text, cause) in [
        (CSV.replace("0.5", "0,5"), "line 2: 8 cells are under 7 columns"),
        (CSV.replace("\n3,6", "\n\n3,"), "line 4: cell 2, ``, is not a number"),
        (CSV.replace("\n3,6", "\n3,\"1,234\""), "line 3: cell 2, `1,234`, mixes"),
        (CSV.replace("vz", "w"), "part of each velocity"),
        (CSV.replace("vy", "w"), "part of each velocity"),
        ("1,2,3,4".into(), "no header"),
        ("x,y,z\n".into(), "no particles"),
        (TAICHI_PLY.replace("vertex 2", "vertex 4000000000"), "16000000"),
        (TAICHI_PLY.replace("6 7", "6 nan"), "particle 2"),
        (TAICHI_PLY.replace("7.0", "7.0 1"), "line 12: this row"),
        (VTK.replace("POINTS 2", "POINTS 2000000"), "cut short"),
        ("\x7fNSJb".into(), ".bhclassic"),
    ] {
        assert_refused(load("a", text, read_particles), cause);
    }
}

#[test]
fn damaged_files_are_refused_or_sound() {
    let texts = [("a.csv", CSV), ("text.ply", TAICHI_PLY), ("text.vtk", VTK)];
    let texts = texts.map(|(name, text)| (name, text.into()));
    for (name, bytes) in binary_files().into_iter().chain(texts) {
        survives_damage(name, &bytes, read_particles, |snapshot| {
            assert!(snapshot.suggested_radius().is_none_or(f64::is_finite));
            let velocities = snapshot.velocities.as_ref().unwrap_or(&snapshot.positions);
            assert_eq!(velocities.len(), snapshot.positions.len());
            assert!(snapshot.positions.iter().chain(velocities).all(|at| at.is_finite()));
        });
    }
}

#[test]
fn velocities_follow_ids_and_newcomers_follow_their_neighbours() {
    let earlier = expected();
    let mut later = Snapshot {
        positions: vec![dvec3(6.0, 8.0, 8.0), dvec3(1.0, 1.0, -2.0), dvec3(6.0, 7.0, 7.0)],
        velocities: None,
        ids: Some(vec![3, 7, 9]),
    };
    let velocities = later.velocities_from(&earlier, 0.5).unwrap();
    assert_eq!(velocities, [2.0 * DVec3::Y, DVec3::X, 2.0 * DVec3::Y]);
    assert_refused(later.velocities_from(&earlier, 0.0), "more than zero");
    later.ids = Some(vec![0, 1, 2]);
    assert_refused(later.velocities_from(&earlier, 0.5), "share no particle id");
    later.ids = None;
    assert_refused(later.velocities_from(&earlier, 0.5), "distinct id");
}

#[test]
fn the_suggested_radius_is_half_the_spacing() {
    for (size, jitter) in [([2, 2, 2], 0.0), ([40, 30, 1], 0.0), ([40, 30, 1], 0.3), ([20, 12, 15], 0.3)] {
        let ([nx, ny, nz], mut state) = (size, 5);
        let point = |at: u32| {
            let noise = DVec3::from(size.map(|n| random_share(&mut state) * f64::from(n > 1)));
            (glam::uvec3(at % nx, at / nx % ny, at / nx / ny).as_dvec3() + noise * jitter) * 3.0
        };
        let positions = (0..nx * ny * nz).map(point).collect();
        let radius = Snapshot { positions, ..expected() }.suggested_radius().unwrap();
        assert!((radius / 1.5 - 1.0).abs() < 0.03, "{size:?} {jitter}: {radius}");
    }
    let positions = vec![DVec3::ONE; 9];
    assert_eq!(Snapshot { positions, ..expected() }.suggested_radius(), None);
}
