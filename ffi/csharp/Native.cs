// The calls of spillway.h. MIT OR Apache-2.0.

using System;
using System.Runtime.InteropServices;
using System.Text;

namespace Spillway
{
    static class Size<T> where T : struct
    {
        public static readonly uint Bytes = (uint)Marshal.SizeOf<T>();
    }

    static class Native
    {
#if (UNITY_IOS || UNITY_TVOS || UNITY_VISIONOS || UNITY_WEBGL) && !UNITY_EDITOR
        const string Library = "__Internal";
#else
        const string Library = "spillway_ffi";
#endif
        const CallingConvention C = CallingConvention.Cdecl;

        public static void Check(Status status)
        {
            if (status == Status.Ok) return;
            var message = spw_last_error();
            var length = 0;
            while (Marshal.ReadByte(message, length) != 0) length++;
            var bytes = new byte[length];
            Marshal.Copy(message, bytes, 0, length);
            throw new SpillwayException(status, Encoding.UTF8.GetString(bytes));
        }

        public static T Filled<T>(Status status, T value)
        {
            Check(status);
            return value;
        }

        [DllImport(Library, CallingConvention = C)]
        public static extern IntPtr spw_last_error();
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_playback_defaults(out Playback playback, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_placement_defaults(out Placement placement, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_conversion_defaults(out Conversion conversion, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_particles_defaults(out Particles particles, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_template_load(byte[] bytes, ulong size, out IntPtr asset);
        [DllImport(Library, CallingConvention = C)]
        public static extern void spw_template_free(IntPtr asset);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_template_get_info(Template asset, out TemplateInfo info, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_template_get_window(
            Template asset, uint index, out WindowInfo info, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_create(Template asset, out IntPtr instance);
        [DllImport(Library, CallingConvention = C)]
        public static extern void spw_instance_free(IntPtr instance);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_set_playback(Instance instance, ref Playback playback);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_set_placement(Instance instance, ref Placement placement);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_set_conversion(Instance instance, ref Conversion conversion);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_set_aim(Instance instance, ref Double3 offset);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_teleport(Instance instance);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_stop(Instance instance);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_set_paused(Instance instance, uint paused);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_seek(Instance instance, double playhead);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_prepare(Instance instance, double time, double dt);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_add_accelerations(
            Instance instance, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_add_accelerations_with_drag(
            Instance instance, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_add_velocities(Instance instance, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_add_accelerations(IntPtr instance, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_add_accelerations_with_drag(
            IntPtr instance, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_add_velocities(IntPtr instance, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_combined_add_velocities(
            IntPtr[] instances, uint count, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_combined_add_accelerations_with_drag(
            IntPtr[] instances, uint count, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_combined_add_velocities(
            IntPtr instances, uint count, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_combined_add_accelerations_with_drag(
            IntPtr instances, uint count, ref Particles particles);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_get_state(
            Instance instance, out InstanceState state, uint size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_instance_get_arrows(
            Instance instance, [Out] Arrow[] arrows, uint capacity, out uint count);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_gpu_capacity(IntPtr[] instances, uint count, out ulong size);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_gpu_write(
            IntPtr[] instances, uint count, [Out] float[] buffer, ulong capacity, out ulong used);
        [DllImport(Library, CallingConvention = C)]
        public static extern Status spw_gpu_write_with_drag(
            IntPtr[] instances, uint count, [Out] float[] buffer, ulong capacity, out ulong used);
    }
}
