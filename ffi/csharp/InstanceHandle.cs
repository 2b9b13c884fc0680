// An instance as plain data, for Unity's jobs and Burst. MIT OR Apache-2.0.

using System;

namespace Spillway
{
    /// <summary>
    /// Applies an instance's prepared step. It is blittable and throws nothing, so a job may hold it. It does
    /// not own the instance: finish the jobs before you prepare, change or dispose of that.
    /// </summary>
    public struct InstanceHandle
    {
#if UNITY_2021_3_OR_NEWER
        [Unity.Collections.LowLevel.Unsafe.NativeDisableUnsafePtrRestriction]
#endif
        readonly IntPtr instance;

        internal InstanceHandle(IntPtr instance) { this.instance = instance; }

        public Status AddVelocities(Particles particles) =>
            Native.spw_instance_add_velocities(instance, ref particles);

        public Status AddAccelerations(Particles particles) =>
            Native.spw_instance_add_accelerations(instance, ref particles);

        public Status AddAccelerationsWithDrag(Particles particles) =>
            Native.spw_instance_add_accelerations_with_drag(instance, ref particles);

        /// <summary>As <see cref="Combined"/> does, for the handles in native memory, such as a NativeArray.</summary>
        public static Status AddVelocities(IntPtr handles, int count, Particles particles) =>
            count < 0 ? Status.Argument : Native.spw_combined_add_velocities(handles, (uint)count, ref particles);

        public static Status AddAccelerationsWithDrag(IntPtr handles, int count, Particles particles) =>
            count < 0
                ? Status.Argument
                : Native.spw_combined_add_accelerations_with_drag(handles, (uint)count, ref particles);
    }
}
