// Several instances at once. MIT OR Apache-2.0.

using System;
using System.Collections.Generic;

namespace Spillway
{
    /// <summary>
    /// Applies the sum of several instances' fields in one step, as the shaders do. Where drags overlap, their
    /// order then does not matter. Prepare them all with the same dt. Null and disposed ones are skipped.
    /// </summary>
    public static class Combined
    {
        // It only ever grows, so that a step makes no garbage.
        [ThreadStatic] static IntPtr[] handles;

        public static void AddVelocities(IReadOnlyList<Instance> instances, Particles particles)
        {
            var count = Gather(instances);
            Native.Check(Native.spw_combined_add_velocities(handles, count, ref particles));
            GC.KeepAlive(instances);
        }

        public static void AddAccelerationsWithDrag(IReadOnlyList<Instance> instances, Particles particles)
        {
            var count = Gather(instances);
            Native.Check(Native.spw_combined_add_accelerations_with_drag(handles, count, ref particles));
            GC.KeepAlive(instances);
        }

        /// <summary>For arrays of structs of two, three or four floats, such as Vector3.</summary>
        public static void AddVelocities<P, V>(
            IReadOnlyList<Instance> instances, P[] positions, V[] velocities, int count, bool inverseMassInW = false)
            where P : struct where V : struct
        {
            using (var pinned = PinnedArrays.Of(positions, null, velocities, count, inverseMassInW))
                AddVelocities(instances, pinned.Particles);
        }

        /// <summary>For arrays of structs of two, three or four floats. The velocities are only read.</summary>
        public static void AddAccelerationsWithDrag<P, V>(
            IReadOnlyList<Instance> instances, P[] positions, V[] velocities, V[] accelerations, int count,
            bool inverseMassInW = false)
            where P : struct where V : struct
        {
            if (velocities == null) throw new ArgumentNullException(nameof(velocities));
            using (var pinned = PinnedArrays.Of(positions, velocities, accelerations, count, inverseMassInW))
                AddAccelerationsWithDrag(instances, pinned.Particles);
        }

        static uint Gather(IReadOnlyList<Instance> instances)
        {
            if (handles == null || handles.Length < instances.Count) handles = new IntPtr[2 * instances.Count];
            uint count = 0;
            for (var index = 0; index < instances.Count; index++)
                if (instances[index]?.IsClosed == false) handles[count++] = instances[index].DangerousGetHandle();
            return count;
        }
    }
}
