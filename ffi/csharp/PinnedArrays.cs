// Managed arrays, held still and described for one call. MIT OR Apache-2.0.

using System;
using System.Runtime.InteropServices;

namespace Spillway
{
    struct PinnedArrays : IDisposable
    {
        public Particles Particles;
        GCHandle positions, velocities, vectors;

        /// <summary>The velocities may be null.</summary>
        public static PinnedArrays Of<P, V>(P[] positions, V[] velocities, V[] vectors, int count, bool inverseMassInW)
            where P : struct where V : struct
        {
            if (count < 0 || count > positions.Length || count > vectors.Length || count > velocities?.Length)
                throw new ArgumentOutOfRangeException(
                    nameof(count), "The arrays must hold this many particles.");
            var particles = Particles.Default;
            particles.Count = (uint)count;
            particles.PositionStride = particles.InverseMassStride = Size<P>.Bytes;
            particles.VectorStride = particles.VelocityStride = Size<V>.Bytes;
            particles.Dimension = Math.Min(3, Math.Min(Floats<P>(), Floats<V>()));
            if (inverseMassInW && Floats<P>() != 4)
                throw new ArgumentException("Positions need four floats to hold an inverse mass.");

            var pinned = new PinnedArrays();
            try
            {
                particles.Positions = Pin(positions, out pinned.positions);
                particles.Vectors = Pin(vectors, out pinned.vectors);
                if (velocities != null) particles.Velocities = Pin(velocities, out pinned.velocities);
            }
            catch
            {
                pinned.Dispose();
                throw;
            }
            if (inverseMassInW) particles.InverseMasses = particles.Positions + 3 * sizeof(float);
            pinned.Particles = particles;
            return pinned;
        }

        public void Dispose()
        {
            if (positions.IsAllocated) positions.Free();
            if (velocities.IsAllocated) velocities.Free();
            if (vectors.IsAllocated) vectors.Free();
        }

        static IntPtr Pin(Array array, out GCHandle handle)
        {
            handle = GCHandle.Alloc(array, GCHandleType.Pinned);
            return handle.AddrOfPinnedObject();
        }

        static uint Floats<T>() where T : struct
        {
            var bytes = Size<T>.Bytes;
            if (bytes == 8 || bytes == 12 || bytes == 16) return bytes / sizeof(float);
            throw new ArgumentException(
                "Elements must be two to four floats. Describe other layouts with Particles.");
        }
    }
}
