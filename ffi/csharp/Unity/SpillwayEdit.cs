// MIT OR Apache-2.0.

#if UNITY_2021_3_OR_NEWER
using System.Collections.Generic;
using UnityEngine;

namespace Spillway
{
    /// <summary>Plays a template at this object. Your solver calls <see cref="Prepare"/> in each step.</summary>
    public sealed class SpillwayEdit : MonoBehaviour
    {
        [Tooltip("It is read when the component is enabled.")]
        public TemplateAsset template;
        [Tooltip("The point of the bake, in its own coordinates, that lies at this object.")]
        public Vector3 pivot;
        [Tooltip("How far to move the targets of an aimed template, in world space.")]
        public Vector3 aim;
        [Tooltip("World units in one unit of the bake.")]
        public float lengthScale = 1;
        [Tooltip("Set this for a right-handed bake, since Unity is left-handed.")]
        public bool flipHandedness = true;
        [Tooltip("Turns and scales the template to suit Physics.gravity.")]
        public bool matchGravity = true;
        public bool playOnEnable = true;
        [Tooltip("Plays the first window at once, without the wait that the baked scene has.")]
        public bool skipToFirstWindow;
        [Tooltip("Repeats even the windows that were baked to play once.")]
        public bool loop;
        public float strength = 1;
        [Min(0)] public float fadeIn, fadeOut;
        [Tooltip("The length of the longest arrow that is drawn.")]
        [Min(0)] public float arrowLength = 0.1f;

        static readonly List<SpillwayEdit> edits = new List<SpillwayEdit>();
        static readonly List<Instance> acting = new List<Instance>();

        Player player;

        /// <summary>It is null unless the component is enabled and has a template.</summary>
        public Instance Instance => player?.Instance;

        public void Play() => player?.Play(skipToFirstWindow);

        public void Stop() => Instance?.Stop();

        /// <summary>Makes this step's change of transform or aim a jump, which carries no liquid.</summary>
        public void Teleport() => Instance?.Teleport();

        /// <summary>Follows the transform and the settings, and prepares the step.</summary>
        /// <returns>Whether the step has any force to apply, through <see cref="Instance"/>.</returns>
        public bool Prepare(double time, double dt)
        {
            if (player == null) return false;
            Configure(player);
            Instance.Prepare(time, dt);
            return Instance.State.Active;
        }

        /// <summary>Prepares every enabled edit.</summary>
        /// <returns>The instances that act, for <see cref="Combined"/>. The next call reuses the list.</returns>
        public static IReadOnlyList<Instance> PrepareAll(double time, double dt)
        {
            acting.Clear();
            foreach (var edit in edits)
                if (edit.Prepare(time, dt)) acting.Add(edit.Instance);
            return acting;
        }

        void OnEnable()
        {
            if (template == null) return;
            player = new Player(template.Bytes);
            edits.Add(this);
            if (playOnEnable) Play();
        }

        void OnDisable()
        {
            edits.Remove(this);
            player?.Dispose();
            player = null;
        }

        void OnDrawGizmosSelected()
        {
            if (player != null) Draw(player);
            else if (template != null)
                using (var preview = new Player(template.Bytes))
                {
                    Configure(preview);
                    preview.PreparePreview();
                    Draw(preview);
                }
        }

        void Configure(Player target)
        {
            var conversion = Conversion.Default;
            conversion.LengthScale = lengthScale;
            conversion.FlipHandedness = flipHandedness;
            if (matchGravity) conversion.Gravity = Wide(Physics.gravity);
            target.Instance.SetConversion(conversion);

            var playback = Playback.Default;
            playback.Repeat = loop ? Playback.Forever : Playback.AsBaked;
            playback.Strength = strength;
            playback.FadeIn = fadeIn;
            playback.FadeOut = fadeOut;
            target.Instance.SetPlayback(playback);

            var rotation = transform.rotation;
            var world = new WorldTransform
            {
                Position = Wide(transform.position),
                Scale = Wide(transform.lossyScale),
                RotationX = rotation.x,
                RotationY = rotation.y,
                RotationZ = rotation.z,
                RotationW = rotation.w,
            };
            target.Follow(world, Wide(pivot));
            target.Instance.SetAim(Wide(aim));
        }

        void Draw(Player shown)
        {
            Draw(shown.Outline(), Color.cyan);
            Draw(shown.Arrows(arrowLength), Color.yellow);
        }

        static void Draw(IEnumerable<Line> lines, Color color)
        {
            Gizmos.color = color;
            foreach (var line in lines) Gizmos.DrawLine(Narrow(line.From), Narrow(line.To));
        }

        static Double3 Wide(Vector3 v) => new Double3(v.x, v.y, v.z);

        static Vector3 Narrow(Double3 v) => new Vector3((float)v.X, (float)v.Y, (float)v.Z);
    }
}
#endif
