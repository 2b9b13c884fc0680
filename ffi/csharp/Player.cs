// What an engine's component does with an instance, without the engine. MIT OR Apache-2.0.

using System;
using System.Collections.Generic;
using System.Linq;

namespace Spillway
{
    /// <summary>A scene object's transform. A negative scale mirrors.</summary>
    public struct WorldTransform
    {
        public Double3 Position, Scale;
        public double RotationX, RotationY, RotationZ, RotationW;
    }

    public struct Line
    {
        public Double3 From, To;

        public Line(Double3 from, Double3 to) { From = from; To = to; }
    }

    /// <summary>An instance that follows a scene object, and waits until it is told to play.</summary>
    public sealed class Player : IDisposable
    {
        readonly WindowInfo first;

        public Instance Instance { get; }

        /// <param name="bytes">The contents of a .spw file.</param>
        public Player(byte[] bytes)
        {
            using (var template = new Template(bytes))
            {
                var windows = Enumerable.Range(0, template.Info.WindowCount).Select(template.Window);
                first = windows.OrderBy(window => window.Start).First();
                Instance = new Instance(template);
            }
            Instance.SetPaused(true);
        }

        /// <summary>Plays from the next step on: from the baked scene's start, or from its first window.</summary>
        public void Play(bool skipToFirstWindow)
        {
            Instance.Seek(skipToFirstWindow ? first.Start : 0);
            Instance.SetPaused(false);
            Instance.Teleport();
        }

        /// <summary>Puts <paramref name="pivot"/>, a point of the bake, at the object.</summary>
        public void Follow(WorldTransform transform, Double3 pivot)
        {
            var scale = transform.Scale;
            var size = Math.Abs(scale.X);
            // An engine's world scale is a product of floats, so equal axes differ by their rounding.
            if (Math.Abs(Math.Abs(scale.Y) - size) + Math.Abs(Math.Abs(scale.Z) - size) > 1e-3 * size)
                throw new ArgumentException("A template cannot be stretched: give each axis the same scale.");
            var placement = Placement.Default;
            placement.Pivot = pivot;
            placement.Translation = transform.Position;
            placement.RotationX = transform.RotationX;
            placement.RotationY = transform.RotationY;
            placement.RotationZ = transform.RotationZ;
            placement.RotationW = transform.RotationW;
            placement.Scale = size;
            placement.MirrorX = scale.X < 0;
            placement.MirrorY = scale.Y < 0;
            placement.MirrorZ = scale.Z < 0;
            Instance.SetPlacement(placement);
        }

        /// <summary>Prepares the middle of the first window, to show a template that is not playing.</summary>
        public void PreparePreview()
        {
            Instance.SetPaused(false);
            Instance.Seek(first.Start + first.Duration / 2);
            Instance.Prepare(0, 1e-3);
        }

        /// <summary>The twelve edges of the bounds. A 2D template's are drawn flat, at zero.</summary>
        public IEnumerable<Line> Outline()
        {
            var state = Instance.State;
            for (var corner = 0; corner < 8; corner++)
                for (var axis = 1; axis < 8; axis *= 2)
                    if ((corner & axis) == 0)
                        yield return new Line(Corner(state, corner), Corner(state, corner | axis));
        }

        /// <summary>The prepared step's accelerations, scaled so that the longest has this length.</summary>
        public IEnumerable<Line> Arrows(double longest)
        {
            var arrows = Instance.Arrows().Where(arrow => Length(arrow.Acceleration) > 0).ToArray();
            var scale = arrows.Length > 0 ? longest / arrows.Max(arrow => Length(arrow.Acceleration)) : 0;
            foreach (var arrow in arrows)
            {
                Double3 p = arrow.Position, a = arrow.Acceleration;
                yield return new Line(p, new Double3(p.X + scale * a.X, p.Y + scale * a.Y, p.Z + scale * a.Z));
            }
        }

        public void Dispose() => Instance.Dispose();

        static Double3 Corner(InstanceState state, int index) => new Double3(
            Finite((index & 1) == 0 ? state.BoundsMin.X : state.BoundsMax.X),
            Finite((index & 2) == 0 ? state.BoundsMin.Y : state.BoundsMax.Y),
            Finite((index & 4) == 0 ? state.BoundsMin.Z : state.BoundsMax.Z));

        static double Finite(double value) => double.IsInfinity(value) ? 0 : value;

        static double Length(Double3 v) => Math.Sqrt(v.X * v.X + v.Y * v.Y + v.Z * v.Z);
    }
}
