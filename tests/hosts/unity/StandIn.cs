// The few types of Unity that the package uses, so that Mono can compile and run it. This is not Unity:
// it checks the package's own code, and not that the engine accepts it.

using System;
using System.Collections.Generic;

namespace Unity.Collections.LowLevel.Unsafe
{
    public class NativeDisableUnsafePtrRestrictionAttribute : Attribute { }
}

namespace UnityEngine
{
    public class HideInInspector : Attribute { }
    public class PreferBinarySerialization : Attribute { }
    public class SerializeField : Attribute { }
    public class MinAttribute : Attribute { public MinAttribute(float min) { } }
    public class TooltipAttribute : Attribute { public TooltipAttribute(string text) { } }

    public enum Color { cyan, yellow }

    public struct Quaternion { public float x, y, z, w; }

    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
    }

    public class Transform
    {
        public Vector3 position, lossyScale = new Vector3(1, 1, 1);
        public Quaternion rotation = new Quaternion { w = 1 };
    }

    public class MonoBehaviour { public readonly Transform transform = new Transform(); }

    public class ScriptableObject { public static T CreateInstance<T>() where T : new() => new T(); }

    public static class Physics { public static Vector3 gravity = new Vector3(0, -9.81f, 0); }

    public static class Gizmos
    {
        public static Color color;
        public static readonly List<Tuple<Color, Vector3, Vector3>> Drawn =
            new List<Tuple<Color, Vector3, Vector3>>();

        public static void DrawLine(Vector3 from, Vector3 to) => Drawn.Add(Tuple.Create(color, from, to));
    }
}

namespace UnityEditor.AssetImporters
{
    public class ScriptedImporterAttribute : Attribute
    {
        public ScriptedImporterAttribute(int version, string extension) { }
    }

    public abstract class ScriptedImporter { public abstract void OnImportAsset(AssetImportContext context); }

    public class AssetImportContext
    {
        public string assetPath, Error;
        public object Added, Main;

        public void AddObjectToAsset(string name, object asset) => Added = asset;
        public void SetMainObject(object asset) => Main = asset;
        public void LogImportError(string message) => Error = message;
    }
}
