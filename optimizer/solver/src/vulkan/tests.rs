//! The device layer. The kernels are tested against the CPU's in `src/tests/vulkan.rs`.

use spillway_core::ErrorKind;
use spillway_shaders::Kernel;

use super::{
    gpu::{Buffer, Recorder, Texel},
    *,
};

/// A device of its own, as a validation message fails everything that runs on it later.
fn validated() -> Arc<Device> {
    Vulkan::open_with(false, true).unwrap().unwrap().device
}

/// Two kernels, of which the second reads what the first wrote.
fn sum_of_ones(device: &Arc<Device>, has_barriers: bool) -> Result<Vec<u32>> {
    let mut recorder = Recorder::new(device)?;
    let ones = recorder.array(Texel::Uint, &[1u32; 100])?;
    let [totals, total] = [2, 1].map(|len| Buffer::new(device, Texel::Uint, len).unwrap());
    recorder.dispatch(Kernel::ScanUp, 0..2, &100u32, &[&ones, &totals])?;
    recorder.has_barriers = has_barriers;
    recorder.dispatch(Kernel::ScanUp, 0..1, &2u32, &[&totals, &total])?;
    recorder.has_barriers = true;
    recorder.read(&total, 1)
}

#[test]
fn validation_notices_a_missing_barrier() {
    let error = sum_of_ones(&validated(), false).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Device);
    assert!(error.to_string().contains("SYNC-HAZARD-READ-AFTER-WRITE"), "{error}");
}

#[test]
fn closing_a_device_leaves_no_object_behind() {
    let device = validated();
    assert_eq!(sum_of_ones(&device, true).unwrap(), [100]);
    let messages = device.instance.messages.clone();
    drop(Arc::into_inner(device).unwrap());
    assert_eq!(*messages.lock().unwrap(), [""; 0]);
}

/// `devices --check` is all the evidence that a real GPU gives us.
#[test]
fn the_check_notices_each_broken_kernel() {
    let vulkan = Vulkan::open_with(false, false).unwrap().unwrap();
    let passes = |broken| {
        *vulkan.device.broken.lock().unwrap() = broken;
        crate::check::agreements(&vulkan).all(|agreement| agreement.holds())
    };
    let unnoticed: Vec<_> = Kernel::ALL.iter().filter(|&&kernel| passes(Some(kernel))).collect();
    assert!(unnoticed.is_empty(), "{unnoticed:?}");
    assert!(passes(None));
}

#[test]
fn an_array_beyond_the_limit_is_a_device_error() {
    let error = Buffer::new(&validated(), Texel::Vec4, 1 << 30).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Device);
    assert!(error.to_string().contains("16384 MiB"), "{error}");
}

#[test]
fn a_device_is_chosen_by_number_or_name() {
    let devices = ["Radeon RX 7600", "llvmpipe (LLVM 15.0.6, 256 bits)"]
        .map(|name| DeviceInfo { name: name.into(), ..Vulkan::devices().unwrap().remove(0) });
    let find = |wanted| find_device(&devices.each_ref(), wanted);
    assert_eq!(["0", "1", "LLVMpipe", "7600"].map(|wanted| find(wanted).unwrap()), [0, 1, 1, 0]);
    for wanted in ["2", "GeForce"] {
        assert!(find(wanted).unwrap_err().to_string().contains("0 (Radeon RX 7600), 1 (llvmpipe"));
    }
}
