//! Which files are frames, and what an empty frame is.

use spillway_core::Result;

use super::{assert_refused, codes};
use crate::{FrameFiles, Numbering, decode_frame, find_frames};

fn find(names: &str, wanted: &[&str], numbering: Option<Numbering>) -> Result<FrameFiles> {
    let names: Vec<_> = names.split(' ').map(String::from).collect();
    find_frames(&names, &wanted.iter().map(|&name| name.into()).collect::<Vec<_>>(), numbering)
}

/// Each frame's number and the indices of its files.
fn frames(found: &FrameFiles) -> Vec<(f64, Vec<usize>)> {
    found.frames.iter().map(|frame| (frame.number, frame.files.clone())).collect()
}

#[test]
fn whole_numbers_count_frames_and_decimals_are_times() {
    use Numbering::*;
    for (names, numbering, numbers, warnings) in [
        ("take2_9.csv take2_010.csv", Frames, [9.0, 10.0], &[][..]),
        ("fluid.0001.bgeo.gz fluid.0002.bgeo.gz", Frames, [1.0, 2.0], &[]),
        ("dump.step50 dump.step100", Frames, [50.0, 100.0], &[]),
        ("1.h5 2.h5", Frames, [1.0, 2.0], &[]),
        ("água_0.00.csv água_0.40.csv", Seconds, [0.0, 0.4], &[]),
        ("t0.5s.ply t1s.ply", Seconds, [0.5, 1.0], &[]),
        ("w_0,25.csv w_1,50.csv", Seconds, [0.25, 1.5], &[]),
        ("w_5e-03.csv w_1.0e+00.csv", Seconds, [0.005, 1.0], &[]),
        ("w_0.001 w_0.002", Seconds, [0.001, 0.002], &[]),
        ("take2.10.bgeo take2.20.bgeo", Frames, [10.0, 20.0], &["numbering_guessed"]),
        ("fluid0.0001.bgeo fluid0.0002.bgeo", Frames, [1.0, 2.0], &["numbering_guessed"]),
        ("f_1.obj f_2.obj f_1.mtl f_1.gif .f_3.obj", Frames, [1.0, 2.0], &[]),
        ("f_1.ply f_2.vtk f_1.obj f_1.vtk skin_1.obj skin_2.obj f_3.PNG", Frames, [1.0, 2.0], &[]),
        ("f_1.obj f_2.obj notes2.txt", Frames, [1.0, 2.0], &["frames_skipped"]),
    ] {
        let found = find(names, &[], None).unwrap();
        assert_eq!(
            (found.numbering, frames(&found)),
            (numbering, vec![(numbers[0], vec![0]), (numbers[1], vec![1])]),
            "{names}"
        );
        assert_eq!(
            found.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>(),
            warnings,
            "{names}"
        );
    }
    for (numbering, number) in [(Seconds, 2.1), (Frames, 10.0)] {
        let found = find("take2.10.bgeo take2.20.bgeo", &[], Some(numbering)).unwrap();
        assert_eq!((found.frames[0].number, found.warnings.len()), (number, 0));
    }
}

#[test]
fn several_series_are_refused_until_one_is_chosen_or_they_are_joined() {
    let names = "wall_0.csv water_0.csv water_1.csv wall_1.csv water_1.obj";
    assert_refused(find(names, &[], None), "`wall_*.csv`, `water_*.csv`");
    for wanted in ["water", "water_", "water_*", "water_*.csv"] {
        assert_eq!(frames(&find(names, &[wanted], None).unwrap()), [(0.0, vec![1]), (1.0, vec![2])]);
    }
    assert_eq!(frames(&find(names, &["water_*.obj"], None).unwrap()), [(1.0, vec![4])]);
    assert_eq!(
        frames(&find(names, &["water", "wall"], None).unwrap()),
        [(0.0, vec![0, 1]), (1.0, vec![3, 2])]
    );
    assert_refused(find(names, &["oil"], None), "no series `oil`");
    assert_refused(
        find("a1.0001.ply a1.0002.ply a2.0001.ply a2.0002.ply", &[], None),
        "`a1.*.ply`, `a2.*.ply`",
    );
    assert_refused(find("a_0.5.ply b_1.ply", &["a", "b"], None), "named by time and others");
    assert_refused(find("a.csv b1.gif", &[], None), "no file here");
}

#[test]
fn a_dry_frame_is_empty_in_every_format_and_a_damaged_one_is_still_refused() {
    let ply = "ply\nformat ascii 1.0\nelement vertex 0\nproperty float x\nproperty float y\nend_header\n";
    let vtk = "# vtk DataFile Version 3.0\nDry\nASCII\nDATASET POLYDATA\nPOINTS 0 float\n";
    for text in ["", "\r\n", "x,y,vx,vy\n", "# no vertices yet\no water\n", ply, vtk] {
        assert_eq!(decode_frame(text.into()).unwrap().value, None, "{text}");
    }
    assert!(decode_frame("x,y\n1,oops\n".into()).is_err() && decode_frame("hello".into()).is_err());
    assert_eq!(
        codes(&decode_frame("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n".into()).unwrap()),
        ["surface_as_particles"]
    );
}
