// The Unity package's importer, component and job handle. Argument: the folder of frozen templates.

using System;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Threading.Tasks;
using Spillway;
using UnityEditor.AssetImporters;
using UnityEngine;

static class PackageTest
{
    static void Main(string[] arguments)
    {
        var damaged = Import(Path.Combine(arguments[0], "v1.txt"));
        Check(damaged.Main == null && damaged.Error.Contains("v1.txt: not a Spillway template"));
        var imported = Import(Path.Combine(arguments[0], "v2.spw"));
        Check(imported.Error == null && imported.Main == imported.Added);

        var asset = (TemplateAsset)imported.Main;
        CheckAllAtOnce(asset);
        CheckTransformAndAim(asset);
        CheckPlayback(asset);
        CheckHandle(asset);
        CheckGizmos(asset);
        CheckGizmos((TemplateAsset)Import(Path.Combine(arguments[0], "v1-2d.spw")).Main);
    }

    // Two of the same edit are one at twice the strength.
    static void CheckAllAtOnce(TemplateAsset asset)
    {
        var edits = new[] { 1, 1, 2 }.Select(gain => new SpillwayEdit { template = asset, strength = gain }).ToArray();
        foreach (var edit in edits) Send(edit, "OnEnable");
        Check(SpillwayEdit.PrepareAll(0, 0.02).Count == 0 && SpillwayEdit.PrepareAll(0.5, 0.02).Count == 3);
        Vector3[] positions = { new Vector3(0.4f, 0.5f, -0.4f) }, expected = { new Vector3(1, 2, 3) };
        Vector3[] found = { expected[0] }, inJob = { expected[0] };
        edits[2].Instance.AddVelocities(positions, expected, 1);
        Send(edits[2], "OnDisable");
        var acting = SpillwayEdit.PrepareAll(0.5, 0.02);
        Combined.AddVelocities(acting, positions, found, 1);
        Check(found[0].y < 1.9 && Near(found[0].y, expected[0].y));

        var handles = acting.Select(instance => instance.Handle).ToArray();
        var particles = Particles.Packed(Pin(positions), Pin(inJob), 0, 1);
        Check(InstanceHandle.AddVelocities(Pin(handles), 2, particles) == Status.Ok && inJob.SequenceEqual(found));
        Check(InstanceHandle.AddAccelerationsWithDrag(Pin(handles), 2, particles) == Status.Argument);
        foreach (var edit in edits) Send(edit, "OnDisable");
        Check(SpillwayEdit.PrepareAll(0.5, 0.02).Count == 0);
    }

    static IntPtr Pin(object array) => GCHandle.Alloc(array, GCHandleType.Pinned).AddrOfPinnedObject();

    // Half a turn about y, a mirrored x and the change of hand cancel, and four times the size doubles speeds.
    static void CheckTransformAndAim(TemplateAsset asset)
    {
        var baked = new Instance(new Template(asset.Bytes));
        var expected = new[] { new Vector3(1, 2, 3) };
        baked.SetAim(new Double3(0.05, 0, 0.02));
        baked.Prepare(0.1 + 0.4, 0.02);
        baked.AddVelocities(new[] { new Vector3(0.4f, 0.5f, 0.4f) }, expected, 1);

        var edit = new SpillwayEdit { template = asset, skipToFirstWindow = true };
        edit.pivot = new Vector3(0.4f, 0, 0);
        edit.aim = new Vector3(0.2f, 0, 0.08f);
        edit.transform.position = new Vector3(7, 0, 0);
        edit.transform.rotation = new Quaternion { y = 1 };
        edit.transform.lossyScale = new Vector3(-4, 4, 4);
        Send(edit, "OnEnable");
        Check(edit.Prepare(100, 0.04) && edit.Prepare(100.8, 0.04));
        var found = new[] { new Vector3(2, 4, 6) };
        edit.Instance.AddVelocities(new[] { new Vector3(7, 2, 1.6f) }, found, 1);
        Check(expected[0].x < 0.9 && Near(found[0].x, 2 * expected[0].x) && Near(found[0].z, 2 * expected[0].z));

        edit.transform.lossyScale = new Vector3(1, 2, 1);
        Check(Throws<ArgumentException>(() => edit.Prepare(101, 0.04)));
    }

    static void CheckPlayback(TemplateAsset asset)
    {
        var edit = new SpillwayEdit { template = asset, playOnEnable = false };
        Check(!edit.Prepare(0.5, 0.01) && edit.Instance == null);
        Send(edit, "OnEnable");
        Check(!edit.Prepare(0.5, 0.01));
        edit.Play();
        Check(!edit.Prepare(10, 0.01) && edit.Prepare(10.5, 0.01));
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var step = 0; step < 100; step++) edit.Prepare(11 + step * 0.01, 0.01);
        Check(GC.GetAllocatedBytesForCurrentThread() == before);
        edit.Stop();
        Check(!edit.Prepare(13, 0.01));
        edit.Play();
        Check(!edit.Prepare(20, 0.01) && edit.Prepare(20.5, 0.01));

        var instance = edit.Instance;
        Send(edit, "OnDisable");
        Check(edit.Instance == null && Throws<ObjectDisposedException>(() => instance.Handle.ToString()));
    }

    static void CheckHandle(TemplateAsset asset)
    {
        var edit = new Instance(new Template(asset.Bytes));
        edit.Prepare(0.5, 0.02);
        var positions = Enumerable.Range(0, 1000).Select(i => new Vector3(i * 1e-3f, 0.5f, 0.4f)).ToArray();
        Vector3[] expected = new Vector3[1000], found = new Vector3[1000];
        edit.AddVelocities(positions, expected, 1000);

        // Only an array of blittable structs can be pinned.
        var handles = new[] { edit.Handle };
        var pins = new object[] { positions, found, handles }.Select(Pin).ToArray();
        Func<int, Particles> range = job => Particles.Packed(pins[0], pins[1], 100 * job, 100);
        Parallel.For(0, 10, job => Check(handles[0].AddVelocities(range(job)) == Status.Ok));
        Check(found.SequenceEqual(expected) && found[400].x != 0);

        var empty = Particles.Packed(IntPtr.Zero, IntPtr.Zero, 0, 0);
        Check(empty.Equals(Particles.Default) && handles[0].AddAccelerationsWithDrag(empty) == Status.Ok);
        Check(handles[0].AddAccelerations(empty) == Status.Argument);
        Check(default(InstanceHandle).AddVelocities(empty) == Status.Argument);
        GC.KeepAlive(edit);
    }

    static void CheckGizmos(TemplateAsset asset)
    {
        var edit = new SpillwayEdit { template = asset, arrowLength = 0.25f };
        edit.transform.position = new Vector3(7, 0, 0);
        Gizmos.Drawn.Clear();
        Send(edit, "OnDrawGizmosSelected");
        var edges = Gizmos.Drawn.Where(line => line.Item1 == Color.cyan).ToArray();
        var arrows = Gizmos.Drawn.Where(line => line.Item1 == Color.yellow).ToArray();
        Check(edges.Length == 12 && edges.All(edge => edge.Item2.x >= 7 && Length(edge) < 1));
        Check(arrows.Length > 10 && Near(arrows.Max(arrow => Length(arrow)), 0.25) && edit.Instance == null);
    }

    static AssetImportContext Import(string path)
    {
        var context = new AssetImportContext { assetPath = path };
        new TemplateImporter().OnImportAsset(context);
        return context;
    }

    static void Send(object component, string message) =>
        component.GetType().GetMethod(message, BindingFlags.Instance | BindingFlags.NonPublic).Invoke(component, null);

    static double Length(Tuple<Color, Vector3, Vector3> line)
    {
        Vector3 a = line.Item2, b = line.Item3;
        return Math.Sqrt(Math.Pow(a.x - b.x, 2) + Math.Pow(a.y - b.y, 2) + Math.Pow(a.z - b.z, 2));
    }

    static bool Near(double found, double expected) => Math.Abs(found - expected) < 1e-4;

    static void Check(bool holds, [CallerLineNumber] int line = 0)
    {
        if (!holds) throw new Exception($"The check on line {line} failed.");
    }

    static bool Throws<T>(Action action) where T : Exception
    {
        try { action(); }
        catch (T) { return true; }
        return false;
    }
}
