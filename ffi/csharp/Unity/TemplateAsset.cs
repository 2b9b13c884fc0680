// MIT OR Apache-2.0.

#if UNITY_2021_3_OR_NEWER
using UnityEngine;

namespace Spillway
{
    /// <summary>An imported .spw file.</summary>
    [PreferBinarySerialization]
    public sealed class TemplateAsset : ScriptableObject
    {
        [SerializeField, HideInInspector] byte[] bytes;

        public byte[] Bytes => bytes;

        /// <exception cref="SpillwayException">The bytes are not a template that can be played.</exception>
        public static TemplateAsset Create(byte[] bytes)
        {
            new Template(bytes).Dispose();
            var asset = CreateInstance<TemplateAsset>();
            asset.bytes = bytes;
            return asset;
        }
    }
}
#endif
