//! How liquid behaves among solids over many steps.

mod crushing;
mod energy;
mod friction;
mod vessels;

use std::sync::LazyLock;

use spillway_solver::{Backend, Cpu, Vulkan};

static CPU: LazyLock<Cpu> = LazyLock::new(Cpu::fastest);
static VULKAN: LazyLock<Vulkan> = LazyLock::new(|| Vulkan::open(false).unwrap().unwrap());

fn backends() -> [&'static dyn Backend; 2] {
    [&*CPU, &*VULKAN]
}
