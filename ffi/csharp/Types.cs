// The structs and codes of spillway.h. MIT OR Apache-2.0.

using System;

namespace Spillway
{
    public enum Status { Ok, Argument, NotATemplate, Version, Damaged, InvalidTemplate, Internal }

    public enum ScalarType : uint { Float, Double }

    public sealed class SpillwayException : Exception
    {
        public Status Status { get; }

        internal SpillwayException(Status status, string message) : base(message) { Status = status; }
    }

    public struct Double3
    {
        public double X, Y, Z;

        public Double3(double x, double y, double z) { X = x; Y = y; Z = z; }
    }

    public struct TemplateInfo
    {
        public int Dimension, WindowCount;
        public Double3 Gravity;
        public double ParticleRadius, Dt;
        public int FormatVersion;
        internal uint hasDrag;

        public bool HasDrag => hasDrag != 0;
    }

    public struct WindowInfo
    {
        public Double3 Min, Max;
        public double Start, Duration;
        public int NodesX, NodesY, NodesZ;
        internal uint looped, hasDrag, hasAim;
        public Double3 AimMin, AimMax;
        public int AimSamplesX, AimSamplesY, AimSamplesZ;
        internal uint aimMovesGrid;

        public bool Looped => looped != 0;
        public bool HasDrag => hasDrag != 0;
        public bool HasAim => hasAim != 0;
        public bool AimMovesGrid => aimMovesGrid != 0;
    }

    /// <summary>When and how strongly an instance plays. Start from <see cref="Default"/>.</summary>
    public struct Playback
    {
        public const uint AsBaked = 0, Forever = uint.MaxValue;

        internal uint size;
        public uint Repeat;
        public double Start, Strength, FadeIn, FadeOut;

        public static Playback Default =>
            Native.Filled(Native.spw_playback_defaults(out var value, Size<Playback>.Bytes), value);
    }

    /// <summary>Where an instance is. Start from <see cref="Default"/>.</summary>
    public struct Placement
    {
        // Flags are held as integers, because a bool's size depends on who marshals it.
        internal uint size, mirrorX, mirrorY, mirrorZ;
        public Double3 Pivot, Translation;
        public double RotationX, RotationY, RotationZ, RotationW, Scale;

        public bool MirrorX { get => mirrorX != 0; set => mirrorX = value ? 1u : 0u; }
        public bool MirrorY { get => mirrorY != 0; set => mirrorY = value ? 1u : 0u; }
        public bool MirrorZ { get => mirrorZ != 0; set => mirrorZ = value ? 1u : 0u; }

        public static Placement Default =>
            Native.Filled(Native.spw_placement_defaults(out var value, Size<Placement>.Bytes), value);
    }

    /// <summary>The host's units and axes. Start from <see cref="Default"/>.</summary>
    public struct Conversion
    {
        internal uint size, flipHandedness;
        public double LengthScale;
        public Double3 Gravity;

        public bool FlipHandedness { get => flipHandedness != 0; set => flipHandedness = value ? 1u : 0u; }

        public static Conversion Default =>
            Native.Filled(Native.spw_conversion_defaults(out var value, Size<Conversion>.Bytes), value);
    }

    /// <summary>Particles in native or pinned memory. Start from <see cref="Default"/>.</summary>
    public struct Particles
    {
        internal uint size;
        public uint Dimension, First, Count;
        public ScalarType PositionType;
        public uint PositionStride;
        public ScalarType VectorType;
        public uint VectorStride;
        public ScalarType InverseMassType;
        public uint InverseMassStride;
        public IntPtr Positions, PositionsY, PositionsZ, Vectors, VectorsY, VectorsZ, InverseMasses;
        public ScalarType VelocityType;
        public uint VelocityStride;
        public IntPtr Velocities, VelocitiesY, VelocitiesZ;

        public static Particles Default =>
            Native.Filled(Native.spw_particles_defaults(out var value, Size<Particles>.Bytes), value);

        /// <summary>
        /// The defaults, for a range of packed float x, y and z. Unlike <see cref="Default"/> it uses nothing
        /// managed, so Burst can call it.
        /// </summary>
        public static Particles Packed(IntPtr positions, IntPtr vectors, int first, int count) => new Particles
        {
            size = (uint)(12 * sizeof(uint) + 10 * IntPtr.Size),
            Dimension = 3,
            First = (uint)Math.Max(first, 0),
            Count = first < 0 ? 0 : (uint)Math.Max(count, 0),
            Positions = positions,
            Vectors = vectors,
        };
    }

    public struct InstanceState
    {
        internal uint active, finished;
        public double Playhead;
        public Double3 BoundsMin, BoundsMax;

        public bool Active => active != 0;
        public bool Finished => finished != 0;
    }

    public struct Arrow
    {
        public Double3 Position, Acceleration;
    }
}
