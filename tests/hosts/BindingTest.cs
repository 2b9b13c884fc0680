// The C# binding, used as a Unity script would use it. Argument: the folder of frozen templates.

using System;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Spillway;

static class BindingTest
{
    public struct Vector3 { public float x, y, z; }
    public struct Vector4 { public float x, y, z, w; }

    static void Main(string[] arguments)
    {
        var bytes = File.ReadAllBytes(Path.Combine(arguments[0], "v1.spw"));
        Instance edit, placed;
        using (var template = new Template(bytes))
        {
            Check(template.Info.WindowCount == 2 && template.Info.Gravity.Y == -9.81);
            Check(template.Info.Dt == 0.005);
            Check(template.Window(0).Looped && !template.Window(1).Looped && template.Window(1).NodesZ == 4);
            edit = new Instance(template);
            placed = new Instance(template);
        }
        Place(placed);
        foreach (var sample in Samples(Path.Combine(arguments[0], "v1.txt"))) CheckSample(edit, placed, sample);
        CheckDragAndAim(arguments[0]);
        CheckCombined(arguments[0]);
        CheckPlayback(edit);
        CheckGpuBuffer(edit, placed);
        CheckStepsMakeNoGarbage(edit);

        Check(Throws<SpillwayException>(() => new Template(bytes.Take(99).ToArray())).Status == Status.Damaged);
        Check(Throws<SpillwayException>(() => edit.Seek(double.NaN)).Message.EndsWith("\u00B11e12 seconds"));
        Check(Throws<SpillwayException>(() => edit.SetPlacement(new Placement())).Status == Status.Argument);
        Throws<ArgumentException>(() => edit.AddVelocities(new float[3], new float[3], 1));
        Throws<ArgumentOutOfRangeException>(() => edit.AddVelocities(new Vector3[2], new Vector3[1], 2));
        Throws<ObjectDisposedException>(() => placed.Prepare(0, 1));
        edit.AddVelocities(new Vector3[0], new Vector3[0], 0);
    }

    static double[][] Samples(string path) =>
        File.ReadLines(path)
            .Select(line => line.Split(' ').Select(word => double.Parse(word, CultureInfo.InvariantCulture)))
            .Select(numbers => numbers.ToArray())
            .ToArray();

    static void CheckDragAndAim(string folder)
    {
        var template = new Template(File.ReadAllBytes(Path.Combine(folder, "v2.spw")));
        var window = template.Window(0);
        Check(template.Info.FormatVersion == 2 && template.Info.HasDrag && !template.Window(2).HasDrag);
        Check(window.HasAim && window.AimMovesGrid && window.AimMax.Z == 0.1 && window.AimSamplesZ == 2);
        var edit = new Instance(template);
        foreach (var s in Samples(Path.Combine(folder, "v2.txt")))
        {
            var positions = new[] { new Vector3 { x = (float)s[2], y = (float)s[3], z = (float)s[4] } };
            var velocities = new[] { new Vector3 { x = (float)s[8], y = (float)s[9], z = (float)s[10] } };
            var accelerations = new Vector3[1];
            edit.SetAim(new Double3(s[5], s[6], s[7]));
            edit.Teleport();
            edit.Prepare(s[0], s[1]);
            edit.AddAccelerationsWithDrag(positions, velocities, accelerations, 1);
            edit.AddVelocities(positions, velocities, 1);
            Check(Near(velocities[0].x, s[11]) && Near(velocities[0].y, s[12]) && Near(velocities[0].z, s[13]));
            Check(Near(s[10] + accelerations[0].z * s[1], s[13]));
        }
        var buffer = new GpuBuffer(edit);
        Check(buffer.WriteWithDrag() > 4 && buffer.Data[0] == 2);
        Throws<SpillwayException>(() => buffer.Write());
        Throws<SpillwayException>(() => edit.AddAccelerations(new Vector3[1], new Vector3[1], 1));
        Throws<SpillwayException>(() => edit.SetAim(new Double3(double.NaN, 0, 0)));
    }

    // Two of the same instance are one at twice the strength.
    static void CheckCombined(string folder)
    {
        var template = new Template(File.ReadAllBytes(Path.Combine(folder, "v2.spw")));
        var edits = new[] { new Instance(template), new Instance(template), new Instance(template), null };
        var playback = Playback.Default;
        playback.Strength = 2;
        edits[0].SetPlayback(playback);
        foreach (var edit in edits) edit?.Prepare(0.5, 0.02);
        var positions = new[] { new Vector3 { x = 0.4f, y = 0.5f, z = 0.4f } };
        Vector3[] expected = { new Vector3 { y = 2 } }, found = { expected[0] }, accelerations = new Vector3[1];
        edits[0].AddVelocities(positions, expected, 1);
        edits[0].Dispose();
        Combined.AddAccelerationsWithDrag(edits, positions, found, accelerations, 1);
        Combined.AddVelocities(edits, positions, found, 1);
        Check(found[0].y < 1.9 && Near(found[0].y, expected[0].y));
        Check(Near(2 + 0.02 * accelerations[0].y, expected[0].y));

        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var step = 0; step < 100; step++) Combined.AddVelocities(edits, positions, found, 1);
        Check(GC.GetAllocatedBytesForCurrentThread() == before);
        Combined.AddVelocities(new Instance[0], positions, found, 1);
    }

    // Together the settings take (x, y, z) to (1 - x, y, -z), five seconds later and twice as strong.
    static void Place(Instance edit)
    {
        var conversion = Conversion.Default;
        conversion.FlipHandedness = true;
        edit.SetConversion(conversion);
        var placement = Placement.Default;
        placement.MirrorX = true;
        placement.Translation.X = 1;
        edit.SetPlacement(placement);
        var playback = Playback.Default;
        playback.Start = 5;
        playback.Strength = 2;
        edit.SetPlayback(playback);
    }

    static void CheckSample(Instance edit, Instance placed, double[] s)
    {
        var pinned = new Vector4 { x = (float)s[2], y = (float)s[3], z = (float)s[4] };
        var free = pinned;
        free.w = 1;
        var found = new Vector3[2];
        edit.Prepare(s[0], s[1]);
        edit.AddAccelerations(new[] { pinned, free }, found, 2, inverseMassInW: true);
        Check(found[0].x == 0 && Near(found[1].x, s[5]) && Near(found[1].y, s[6]) && Near(found[1].z, s[7]));

        var record = new[] { 1 - s[2], s[3], -s[4], 0, 0, 0 };
        var pin = GCHandle.Alloc(record, GCHandleType.Pinned);
        var particles = Particles.Default;
        particles.Count = 1;
        particles.PositionType = particles.VectorType = ScalarType.Double;
        particles.Positions = pin.AddrOfPinnedObject();
        particles.Vectors = particles.Positions + 3 * sizeof(double);
        placed.Prepare(5 + s[0], s[1]);
        placed.AddVelocities(particles);
        pin.Free();
        var gain = 2 * s[1];
        Check(Near(record[3] / gain, -s[5]) && Near(record[4] / gain, s[6]) && Near(record[5] / gain, -s[7]));
    }

    static void CheckPlayback(Instance edit)
    {
        edit.Stop();
        edit.Prepare(1, 0.125);
        Check(edit.State.Finished && edit.Arrows().Length == 0);
        edit.Seek(0.25);
        edit.SetPaused(true);
        edit.Prepare(2, 0.125);
        Check(!edit.State.Active && !edit.State.Finished);
        edit.SetPaused(false);
        edit.Prepare(3, 0.125);
        Check(edit.State.Active && edit.State.Playhead == 0.375 && edit.State.BoundsMax.Z == 0.8);
        Check(edit.Arrows().Length == 60 && Near(edit.Arrows()[59].Position.X, 0.625));
    }

    static void CheckGpuBuffer(Instance edit, Instance placed)
    {
        var buffer = new GpuBuffer(placed, edit);
        var both = buffer.Write();
        Check(buffer.Data[1] == 2);
        placed.Dispose();
        Check(buffer.Write() < both && buffer.Data[1] == 1);
    }

    static void CheckStepsMakeNoGarbage(Instance edit)
    {
        var positions = new[] { new Vector3 { x = 0.3f, y = 0.5f, z = 0.4f } };
        var velocities = new Vector3[1];
        long before = 0;
        for (var step = 0; step < 1000; step++)
        {
            if (step == 10) before = GC.GetAllocatedBytesForCurrentThread();
            edit.SetPlacement(Placement.Default);
            edit.Prepare(3 + step * 0.01, 0.01);
            edit.AddVelocities(positions, velocities, 1);
        }
        Check(GC.GetAllocatedBytesForCurrentThread() == before && velocities[0].x != 0);
    }

    static bool Near(double found, double expected) => Math.Abs(found - expected) < 1e-4;

    static void Check(bool holds, [CallerLineNumber] int line = 0)
    {
        if (!holds) throw new Exception($"The check on line {line} failed.");
    }

    static T Throws<T>(Action action, [CallerLineNumber] int line = 0) where T : Exception
    {
        try { action(); }
        catch (T exception) { return exception; }
        throw new Exception($"Line {line} did not throw.");
    }
}
