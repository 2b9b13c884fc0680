// Spillway for C#. MIT OR Apache-2.0. spillway.h describes each field and call in full.
//
//     var edit = new Spillway.Instance(new Spillway.Template(bytes));
//
//     // In each step, after gravity and before the solver predicts positions:
//     edit.Prepare(time, dt);
//     edit.AddVelocities(positions, velocities, count);
//
// It needs no unsafe code, every struct is blittable, and a step makes no garbage.

using System;
using System.Runtime.InteropServices;

namespace Spillway
{
    /// <summary>A baked edit. Its instances go on working after it is disposed.</summary>
    public sealed class Template : SafeHandle
    {
        /// <param name="bytes">The contents of a .spw file.</param>
        public Template(byte[] bytes) : base(IntPtr.Zero, true)
        {
            if (bytes == null) throw new ArgumentNullException(nameof(bytes));
            Native.Check(Native.spw_template_load(bytes, (ulong)bytes.Length, out handle));
        }

        public TemplateInfo Info =>
            Native.Filled(Native.spw_template_get_info(this, out var info, Size<TemplateInfo>.Bytes), info);

        public WindowInfo Window(int index) =>
            Native.Filled(
                Native.spw_template_get_window(this, (uint)index, out var info, Size<WindowInfo>.Bytes), info);

        public override bool IsInvalid => handle == IntPtr.Zero;

        protected override bool ReleaseHandle()
        {
            Native.spw_template_free(handle);
            return true;
        }
    }

    /// <summary>One playing copy of a template. Jobs may add to different particles at once.</summary>
    public sealed class Instance : SafeHandle
    {
        public Instance(Template template) : base(IntPtr.Zero, true)
        {
            Native.Check(Native.spw_instance_create(template, out handle));
        }

        public void SetPlayback(Playback playback) =>
            Native.Check(Native.spw_instance_set_playback(this, ref playback));
        public void SetPlacement(Placement placement) =>
            Native.Check(Native.spw_instance_set_placement(this, ref placement));
        public void SetConversion(Conversion conversion) =>
            Native.Check(Native.spw_instance_set_conversion(this, ref conversion));

        /// <summary>Moves the targets of the aimed windows, in the host's units and axes.</summary>
        public void SetAim(Double3 offset) => Native.Check(Native.spw_instance_set_aim(this, ref offset));

        /// <summary>Makes changes of placement or aim before the next step a jump, which carries no liquid.</summary>
        public void Teleport() => Native.Check(Native.spw_instance_teleport(this));

        public void Stop() => Native.Check(Native.spw_instance_stop(this));
        public void SetPaused(bool paused) =>
            Native.Check(Native.spw_instance_set_paused(this, paused ? 1u : 0u));
        public void Seek(double playhead) => Native.Check(Native.spw_instance_seek(this, playhead));

        /// <summary>Integrates the template over [time, time + dt]. Call it once in each step.</summary>
        public void Prepare(double time, double dt) =>
            Native.Check(Native.spw_instance_prepare(this, time, dt));

        /// <summary>It refuses a template with drag, which needs one of the next two calls.</summary>
        public void AddAccelerations(Particles particles) =>
            Native.Check(Native.spw_instance_add_accelerations(this, ref particles));
        public void AddAccelerationsWithDrag(Particles particles) =>
            Native.Check(Native.spw_instance_add_accelerations_with_drag(this, ref particles));
        public void AddVelocities(Particles particles) =>
            Native.Check(Native.spw_instance_add_velocities(this, ref particles));

        /// <summary>For arrays of structs of two, three or four floats, such as Vector3.</summary>
        public void AddAccelerations<P, V>(
            P[] positions, V[] accelerations, int count, bool inverseMassInW = false)
            where P : struct where V : struct
        {
            using (var pinned = PinnedArrays.Of(positions, null, accelerations, count, inverseMassInW))
                AddAccelerations(pinned.Particles);
        }

        /// <summary>For arrays of structs of two, three or four floats. The velocities are only read.</summary>
        public void AddAccelerationsWithDrag<P, V>(
            P[] positions, V[] velocities, V[] accelerations, int count, bool inverseMassInW = false)
            where P : struct where V : struct
        {
            if (velocities == null) throw new ArgumentNullException(nameof(velocities));
            using (var pinned = PinnedArrays.Of(positions, velocities, accelerations, count, inverseMassInW))
                AddAccelerationsWithDrag(pinned.Particles);
        }

        /// <summary>For arrays of structs of two, three or four floats, such as Vector3.</summary>
        public void AddVelocities<P, V>(P[] positions, V[] velocities, int count, bool inverseMassInW = false)
            where P : struct where V : struct
        {
            using (var pinned = PinnedArrays.Of(positions, null, velocities, count, inverseMassInW))
                AddVelocities(pinned.Particles);
        }

        /// <summary>For jobs and Burst, which cannot hold a class. Keep this instance alive meanwhile.</summary>
        public InstanceHandle Handle =>
            IsClosed ? throw new ObjectDisposedException(nameof(Instance)) : new InstanceHandle(handle);

        public InstanceState State =>
            Native.Filled(Native.spw_instance_get_state(this, out var state, Size<InstanceState>.Bytes), state);

        /// <summary>The prepared step's field, in a new array, for debug drawing.</summary>
        public Arrow[] Arrows()
        {
            Native.Check(Native.spw_instance_get_arrows(this, null, 0, out var count));
            var arrows = new Arrow[count];
            Native.Check(Native.spw_instance_get_arrows(this, arrows, count, out count));
            return arrows;
        }

        public override bool IsInvalid => handle == IntPtr.Zero;

        protected override bool ReleaseHandle()
        {
            Native.spw_instance_free(handle);
            return true;
        }
    }

    /// <summary>The floats that spillway.hlsl and spillway.glsl sample.</summary>
    public sealed class GpuBuffer
    {
        readonly Instance[] instances;
        readonly IntPtr[] handles;

        /// <summary>Four floats to an element, and always long enough.</summary>
        public float[] Data { get; }

        public GpuBuffer(params Instance[] instances)
        {
            this.instances = (Instance[])instances.Clone();
            handles = new IntPtr[instances.Length];
            Native.Check(Native.spw_gpu_capacity(handles, LiveHandles(), out var bytes));
            Data = new float[bytes / sizeof(float)];
        }

        /// <summary>
        /// Writes the prepared step of the instances that are not disposed. It refuses a template with drag.
        /// </summary>
        /// <returns>How many floats of <see cref="Data"/> to upload.</returns>
        public int Write() =>
            Written(Native.spw_gpu_write(handles, LiveHandles(), Data, Capacity, out var bytes), bytes);

        /// <summary>Like <see cref="Write"/>, for any template. The shader must call spw_velocity.</summary>
        public int WriteWithDrag() =>
            Written(Native.spw_gpu_write_with_drag(handles, LiveHandles(), Data, Capacity, out var bytes), bytes);

        ulong Capacity => (ulong)Data.Length * sizeof(float);

        int Written(Status status, ulong bytes)
        {
            GC.KeepAlive(instances);
            Native.Check(status);
            return (int)(bytes / sizeof(float));
        }

        uint LiveHandles()
        {
            uint count = 0;
            foreach (var instance in instances)
                if (!instance.IsClosed) handles[count++] = instance.DangerousGetHandle();
            return count;
        }
    }
}
